// Which version of each entry stands in the site. An entry that is bad, or whose place is taken, fails alone.
import { now } from '../../base/clock.js';
import { messageOf, SiteError } from '../../base/errors.js';
import { comparePaths, foldedPath } from '../../base/paths.js';
import { keyOfEntry, type StoredEntry, type StoredCollection } from '../../entries/collection.js';
import { describeKey } from '../../entries/ids.js';
import { isSameState, type Version } from '../../entries/version.js';
import { type GraphNode, isCurrent } from '../../graph/node.js';
import type { Problem } from '../../types/index.js';
import type { Hold } from '../holds.js';
import type { Spec } from '../spec.js';
import { classifyEntry, sourceOfEntry } from './classify-entry.js';
import type { SiteRules } from './classify.js';
import type { Scan } from './scan.js';
import { check, type Checked } from './schema.js';
import { type Notes, pathsSeenBy, rulesCheck, untilOf } from './source-file.js';

/** What the rules make of one version: a page, a reason to have none, or an error. */
interface VersionNode extends StoredEntry {
  spec?: Spec;
  reason?: string;
  error?: string;
  /** Absent when there is nothing in them. */
  notes?: Notes;
}

/** The same for an entry's newest version, with what came of it. */
interface EntryNode extends VersionNode {
  /** That of its fallback, once that was needed. An async schema is asked beforehand. */
  older?: VersionNode | { checked: Checked };
  /** The one of the two that counts. */
  inUse?: VersionNode;
}

/** The places that files have, each with the file. A folder of outputs has a final slash. */
export type FilePlaces = ReadonlyMap<string, string>;

/** Versions that are not stored yet, by collection and id, to stand in the place of those that are. Undefined removes one. */
export type Proposed = ReadonlyMap<string, ReadonlyMap<string, Version | undefined>>;

export class EntryNodes {
  /** When the first of the entries is to appear or to expire. */
  nextTime = Infinity;
  proposed: Proposed | undefined;
  private readonly byCollection = new Map<StoredCollection, { position: number; byId: Map<string, EntryNode> }>();
  /** Those that have a page, by its places. */
  private readonly places = new Map<string, EntryNode>();
  /** Those whose newest version does not stand, each with the reason. */
  private readonly refused = new Map<EntryNode, { why: string; rival?: string | undefined }>();
  private readonly warned = new Set<EntryNode>();
  /** All that the rules have looked at for any entry. */
  private readonly seen = new Set<string>();
  private filePlaces: FilePlaces = new Map();

  constructor(
    private readonly siteRules: SiteRules,
    readonly collections: readonly StoredCollection[],
  ) {
    for (const collection of collections) this.byCollection.set(collection, { position: -1, byId: new Map() });
  }

  get isCurrent(): boolean {
    return (
      now() < this.nextTime &&
      [...this.byCollection].every(([{ table }, { position }]) => position === table.log.position)
    );
  }

  specAt(source: string): Spec | undefined {
    const spec = this.places.size > 0 ? this.places.get(foldedPath(source))?.inUse?.spec : undefined;
    return spec?.id === source ? spec : undefined;
  }

  /** What has become of an entry: its page, or the time at which it is to have one. */
  stateOf(collection: StoredCollection, id: string): { spec?: Spec | undefined; until: number } {
    const { spec, notes } = this.byCollection.get(collection)?.byId.get(id)?.inUse ?? {};
    return { spec, until: notes ? untilOf(notes) : Infinity };
  }

  specs(): Spec[] {
    return this.all().flatMap(({ inUse }) => inUse?.spec ?? []);
  }

  /** The stored version of an entry that counts just now, if any does. */
  versionInUse(collection: StoredCollection, id: string): Version | undefined {
    const node = this.byCollection.get(collection)?.byId.get(id);
    return this.proposed?.get(collection.key)?.has(id) ? node?.version.fallback : node?.inUse?.version;
  }

  leftOut(): Scan['leftOut'] {
    return this.all().flatMap(({ inUse }) =>
      inUse?.reason
        ? { source: sourceOfEntry(inUse), reason: `${inUse.reason} (${describeKey(keyOfEntry(inUse))})` }
        : [],
    );
  }

  holds(): Hold[] {
    return [...this.refused].map(([node, { why, rival }]) => {
      const { version, collection, inUse } = node;
      const { failure } = version;
      const entry = keyOfEntry(node);
      const kept = inUse?.spec ? '; its last good version stays' : '';
      const message = failure?.fault === 'site' ? why : `the entry ${describeKey(entry)}: ${why}${kept}`;
      const paths = failure?.file === 'frozen' && inUse?.spec ? [inUse.spec.path] : undefined;
      return { error: new SiteError(message, failure?.place), file: collection.file, entry, version, rival, paths };
    });
  }

  warnings(): Problem[] {
    return [...this.warned].flatMap(({ notes }) => notes?.warnings ?? []);
  }

  /** Classifies what has changed. The function that it gives puts that into effect, and gives the sources that differ then. */
  async prepare(
    files: ReadonlySet<string>,
    proposed: Proposed | undefined,
  ): Promise<(filePlaces: FilePlaces | undefined) => Set<string>> {
    const fresh: [StoredCollection, id: string, EntryNode | undefined][] = [];
    const positions = this.collections.map(({ table }) => table.log.position);
    const isAllSuspect = now() >= this.nextTime || [...files].some((path) => this.seen.has(path));
    for (const [collection, { position, byId }] of this.byCollection) {
      const { entries, log } = collection.table;
      const changed = isAllSuspect ? undefined : log.since(position);
      const own = proposed?.get(collection.key);
      const ids = changed ?? [...entries.keys(), ...[...byId.keys()].filter((each) => !entries.has(each))];
      const others = [...(own?.keys() ?? []), ...(this.proposed?.get(collection.key)?.keys() ?? [])];
      for (const id of others.length > 0 ? new Set([...ids, ...others]) : ids) {
        const [known, version] = [byId.get(id), (own?.has(id) ? own : entries).get(id)];
        if (known && version ? this.adopts(known, version) : known === version) continue;
        const entry = version && { collection, version };
        const checking = entry && check(entry);
        const node: EntryNode | undefined =
          entry && this.classify(entry, checking instanceof Promise ? await checking : checking);
        const older = version?.fallback && check({ collection, version: version.fallback });
        if (node && older instanceof Promise) node.older = { checked: await older };
        fresh.push([collection, id, node]);
      }
    }
    return (filePlaces) => {
      for (const [place, each] of [...this.byCollection.values()].entries()) each.position = positions[place] ?? -1;
      this.proposed = proposed;
      const sources = this.settle(fresh, filePlaces);
      if (isAllSuspect)
        this.nextTime = this.all()
          .flatMap(nodesOf)
          .reduce((time, node) => Math.min(time, untilOf(node)), Infinity);
      return sources;
    };
  }

  private all(): EntryNode[] {
    return [...this.byCollection.values()].flatMap(({ byId }) => [...byId.values()]);
  }

  /** Whether a node is up to date. It then takes this copy of its version, whose body may be elsewhere. */
  private adopts(known: EntryNode, version: Version): boolean {
    const present = rulesCheck(this.siteRules.reader.files);
    const isSame = isSameState(known.version, version) && known.version.fallback?.at === version.fallback?.at;
    if (!isSame || !nodesOf(known).every((each) => isCurrent(each, present))) return false;
    Object.assign(known, { version });
    if (known.older && 'version' in known.older) Object.assign(known.older, { version: version.fallback });
    return true;
  }

  private classify(entry: StoredEntry, checked: Checked | undefined): VersionNode {
    // All its usual fields at once, which makes it smaller.
    const { collection, version } = entry;
    const fresh: EntryNode = { collection, version, spec: undefined, notes: undefined, inUse: undefined };
    const notes: Notes = { inputs: [], warnings: [] };
    try {
      const result = classifyEntry(this.siteRules, fresh, checked, notes);
      if ('spec' in result) fresh.spec = result.spec;
      else fresh.reason = result.reason;
    } catch (error) {
      fresh.error = messageOf(error);
    }
    for (const path of pathsSeenBy(notes)) this.seen.add(path);
    if (notes.inputs.length + notes.warnings.length > 0) fresh.notes = notes;
    this.nextTime = Math.min(this.nextTime, untilOf(notes));
    return fresh;
  }

  private olderOf(node: EntryNode): VersionNode | undefined {
    const { collection, version, older } = node;
    if (!version.fallback || (older && 'version' in older)) return older as VersionNode | undefined;
    const entry = { collection, version: version.fallback };
    const checked = older?.checked ?? check(entry);
    const fresh = checked instanceof Promise ? undefined : this.classify(entry, checked);
    return (node.older = fresh);
  }

  /** The newest version that is not bad in itself. */
  private claimOf(node: EntryNode): VersionNode | undefined {
    const claim = node.error === undefined ? node : this.olderOf(node);
    return claim?.error === undefined ? claim : undefined;
  }

  /** Of two that want one place, the one that had it comes first, then the one that came earlier. */
  private readonly byRight = (a: EntryNode, b: EntryNode): number => {
    const since = (node: EntryNode): number => {
      const had = placesOf(this.olderOf(node)?.spec).join();
      return had !== '' && had === placesOf(this.claimOf(node)?.spec).join() ? 0 : node.version.at;
    };
    return since(a) - since(b) || comparePaths(keyOfEntry(a), keyOfEntry(b));
  };

  private settle(
    fresh: [StoredCollection, string, EntryNode | undefined][],
    filePlaces: FilePlaces | undefined,
  ): Set<string> {
    const [open, sources] = [new Set<EntryNode>(), new Set<string>()];
    const before = new Map<string, Spec>();
    const release = (node: EntryNode): void => {
      const { spec } = node.inUse ?? {};
      for (const place of placesOf(spec)) this.places.delete(place);
      if (spec && !before.has(spec.id) && !sources.has(spec.id)) before.set(spec.id, spec);
      if (spec) sources.add(spec.id);
      node.inUse = undefined;
      this.refused.delete(node);
    };
    for (const [collection, id, node] of fresh) {
      const { byId } = this.byCollection.get(collection) ?? {};
      const known = byId?.get(id);
      if (known) release(known);
      if (known) this.warned.delete(known);
      if (node?.notes?.warnings.length) this.warned.add(node);
      if (node) byId?.set(id, node);
      else byId?.delete(id);
      if (node) open.add(node);
    }
    this.filePlaces = filePlaces ?? this.filePlaces;
    const displaced = filePlaces ? this.all().filter(({ inUse }) => this.fileAt(placesOf(inUse?.spec))) : [];
    for (const node of [...this.refused.keys(), ...displaced]) open.add(node);
    for (const node of open) if (node.inUse || this.refused.size > 0) release(node);

    const losers: EntryNode[] = [];
    const rivalAt = ([source, path]: Places): EntryNode | undefined =>
      this.places.get(source ?? '') ?? this.places.get(path ?? '');
    const take = (node: EntryNode, claim: VersionNode, places: Places): void => {
      node.inUse = claim;
      for (const place of places) this.places.set(place, node);
      if (claim.spec) sources.add(claim.spec.id);
    };
    for (const node of open) {
      const claim = this.claimOf(node);
      if (node.error !== undefined) this.refused.set(node, { why: node.error });
      if (!claim) continue;
      const places = placesOf(claim.spec);
      const isFree = !this.fileAt(places);
      let rival = rivalAt(places);
      for (; isFree && rival && this.byRight(node, rival) < 0; rival = rivalAt(places)) {
        release(rival);
        losers.push(rival);
      }
      if (isFree && !rival) take(node, claim, places);
      else losers.push(node);
    }
    for (const node of losers.sort(this.byRight)) {
      const claim = this.claimOf(node) as VersionNode;
      const rival = rivalAt(placesOf(claim.spec));
      const other = this.fileAt(placesOf(claim.spec)) ?? (rival && `the entry ${describeKey(keyOfEntry(rival))}`);
      const conflict = `its name or permalink would put it at ${claim.spec?.path}, in the place of ${other}: rename one`;
      const why = node.error ?? (other && conflict);
      if (why) this.refused.set(node, { why, rival: rival && keyOfEntry(rival) });
      const next = other ? this.olderOf(node) : claim;
      const places = placesOf(next?.spec);
      if (next && next.error === undefined && !this.fileAt(places) && !rivalAt(places)) take(node, next, places);
    }
    for (const [source, spec] of before) if (this.specAt(source) === spec) sources.delete(source);
    return sources;
  }

  /** The file that is in the way of a page. */
  private fileAt([source = '', path]: Places): string | undefined {
    const { filePlaces } = this;
    let file = filePlaces.get(source);
    if (path === undefined) return file;
    file ??= filePlaces.get(path) ?? filePlaces.get(`${path}/`);
    for (let end = path.indexOf('/', 1); end > 0; end = path.indexOf('/', end + 1))
      file ??= filePlaces.get(path.slice(0, end));
    return file;
  }
}

/** A page's source path, and its output path after a slash, both folded. */
type Places = readonly string[];

function placesOf(spec: Spec | undefined): Places {
  return !spec ? [] : spec.isWritten ? [foldedPath(spec.id), `/${foldedPath(spec.path)}`] : [foldedPath(spec.id)];
}

/** What the rules looked at, for either version. */
function nodesOf({ notes, older }: EntryNode): GraphNode[] {
  return [notes, older && 'version' in older ? older.notes : undefined].filter((node) => node !== undefined);
}
