// Which version of each entry stands in the site. An entry that is bad, or whose place is taken, fails alone.
import { now } from '../clock.js';
import { keyOfEntry, type Placed, type Stocked } from '../entries/collection.js';
import { isSameVersion, type Version } from '../entries/version.js';
import { messageOf, SiteError } from '../errors.js';
import { foldedPath, comparePaths, folderOf, pathAndAbove } from '../paths.js';
import type { Problem } from '../types.js';
import type { Judging } from './classify.js';
import { type Checked, check, classifyEntry, sourceOfEntry } from './classify-entry.js';
import type { Hold } from './holds.js';
import type { Scan } from './scan.js';
import { loggedAs, type Notes, probesHold } from './source-file.js';
import type { Spec } from './spec.js';

/** The verdict on one version: a page, a reason to have none, or an error. */
interface Judged extends Placed {
  spec?: Spec;
  reason?: string;
  error?: string;
  /** Absent when there is nothing in them. */
  notes?: Notes;
}

/** The verdict on an entry's newest version, and what came of it. */
interface Standing extends Judged {
  /** The verdict on its fallback, once that was needed. An async schema is asked beforehand. */
  older?: Judged | { checked: Checked };
  /** The one of the two that counts. */
  stands?: Judged;
}

/** The places that files have, each with the file. A folder of outputs has a final slash. */
export type FilePlaces = ReadonlyMap<string, string>;

export class EntryVerdicts {
  /** When the first of the entries is to appear or to expire. */
  nextTime = Infinity;
  private readonly standings = new Map<Stocked, { mark: number; byId: Map<string, Standing> }>();
  /** Those that have a page, by its places. */
  private readonly places = new Map<string, Standing>();
  /** Those whose newest version does not stand, each with the reason. */
  private readonly troubled = new Map<Standing, { why: string; rival?: string | undefined }>();
  private readonly warned = new Set<Standing>();
  /** All that the rules have looked at for any entry. */
  private readonly probed = new Set<string>();
  private filePlaces: FilePlaces = new Map();

  constructor(
    private readonly judging: Judging,
    readonly collections: readonly Stocked[],
  ) {
    for (const collection of collections) this.standings.set(collection, { mark: -1, byId: new Map() });
  }

  get isCurrent(): boolean {
    return now() < this.nextTime && [...this.standings].every(([{ shelf }, { mark }]) => mark === shelf.log.mark);
  }

  specAt(source: string): Spec | undefined {
    const spec = this.places.size > 0 ? this.places.get(foldedPath(source))?.stands?.spec : undefined;
    return spec?.id === source ? spec : undefined;
  }

  specs(): Spec[] {
    return this.all().flatMap(({ stands }) => stands?.spec ?? []);
  }

  /** The version of an entry that counts just now, if any does. */
  standing(collection: Stocked, id: string): Version | undefined {
    return this.standings.get(collection)?.byId.get(id)?.stands?.version;
  }

  leftOut(): Scan['leftOut'] {
    return this.all().flatMap(({ stands }) =>
      stands?.reason ? { source: sourceOfEntry(stands), reason: `${stands.reason} (${keyOfEntry(stands)})` } : [],
    );
  }

  holds(): Hold[] {
    return [...this.troubled].map(([standing, { why, rival }]) => {
      const entry = keyOfEntry(standing);
      const kept = standing.stands?.spec ? '; its last good version stays' : '';
      const error = new SiteError(`the entry ${entry}: ${why}${kept}`);
      return { error, file: standing.collection.file, entry, rival };
    });
  }

  warnings(): Problem[] {
    return [...this.warned].flatMap(({ notes }) => notes?.warnings ?? []);
  }

  /** Judges what has changed. The function that it gives puts that into effect, and gives the sources that differ then. */
  async prepare(files: ReadonlySet<string>): Promise<(filePlaces: FilePlaces | undefined) => Set<string>> {
    const judged: [Stocked, id: string, Standing | undefined][] = [];
    const marks = this.collections.map(({ shelf }) => shelf.log.mark);
    const isAllInDoubt = now() >= this.nextTime || [...files].some((path) => this.probed.has(path));
    for (const [collection, { mark, byId }] of this.standings) {
      const { entries, log } = collection.shelf;
      const changed = isAllInDoubt ? undefined : log.since(mark);
      for (const id of changed ?? [...entries.keys(), ...[...byId.keys()].filter((each) => !entries.has(each))]) {
        const [known, version] = [byId.get(id), entries.get(id)];
        if (known && version ? this.stands(known, version) : known === version) continue;
        const entry = version && { collection, version };
        const checking = entry && check(entry);
        const standing: Standing | undefined =
          entry && this.judge(entry, checking instanceof Promise ? await checking : checking);
        const older = version?.fallback && check({ collection, version: version.fallback });
        if (standing && older instanceof Promise) standing.older = { checked: await older };
        judged.push([collection, id, standing]);
      }
    }
    return (filePlaces) => {
      for (const [place, each] of [...this.standings.values()].entries()) each.mark = marks[place] ?? -1;
      const sources = this.settle(judged, filePlaces);
      if (isAllInDoubt) this.nextTime = this.all().reduce((time, each) => Math.min(time, untilOf(each)), Infinity);
      return sources;
    };
  }

  private all(): Standing[] {
    return [...this.standings.values()].flatMap(({ byId }) => [...byId.values()]);
  }

  private stands(known: Standing, version: Version): boolean {
    const { files } = this.judging.reader;
    const isSame =
      known.version === version || (known.version.at === version.at && isSameVersion(known.version, version));
    const probes = [known, known.stands].flatMap((each) => each?.notes?.probes ?? []);
    return isSame && now() < untilOf(known) && probesHold(files, probes);
  }

  private judge(entry: Placed, checked: Checked | undefined): Judged {
    const judged: Judged = { collection: entry.collection, version: entry.version, spec: undefined, notes: undefined };
    const notes: Notes = { probes: [], warnings: [] };
    try {
      const verdict = classifyEntry(this.judging, judged, checked, notes);
      if ('spec' in verdict) judged.spec = verdict.spec;
      else judged.reason = verdict.reason;
    } catch (error) {
      judged.error = messageOf(error);
    }
    for (const probe of notes.probes) this.probed.add(loggedAs(probe));
    if (notes.probes.length + notes.warnings.length > 0 || notes.until) judged.notes = notes;
    this.nextTime = Math.min(this.nextTime, notes.until ?? Infinity);
    return judged;
  }

  private olderOf(standing: Standing): Judged | undefined {
    const { collection, version, older } = standing;
    if (!version.fallback || (older && 'version' in older)) return older as Judged | undefined;
    const entry = { collection, version: version.fallback };
    const checked = older?.checked ?? check(entry);
    const judged = checked instanceof Promise ? undefined : this.judge(entry, checked);
    return (standing.older = judged);
  }

  /** The newest version that is not bad in itself. */
  private claimOf(standing: Standing): Judged | undefined {
    const claim = standing.error === undefined ? standing : this.olderOf(standing);
    return claim?.error === undefined ? claim : undefined;
  }

  /** Of two that want one place, the one that had it comes first, then the one that came earlier. */
  private readonly byRight = (a: Standing, b: Standing): number => {
    const since = (standing: Standing): number => {
      const had = placesOf(this.olderOf(standing)?.spec).join();
      return had !== '' && had === placesOf(this.claimOf(standing)?.spec).join() ? 0 : standing.version.at;
    };
    return since(a) - since(b) || comparePaths(keyOfEntry(a), keyOfEntry(b));
  };

  private settle(judged: [Stocked, string, Standing | undefined][], filePlaces: FilePlaces | undefined): Set<string> {
    const [open, sources] = [new Set<Standing>(), new Set<string>()];
    const before = new Map<string, Spec>();
    const release = (standing: Standing): void => {
      const { spec } = standing.stands ?? {};
      for (const place of placesOf(spec)) this.places.delete(place);
      if (spec && !before.has(spec.id) && !sources.has(spec.id)) before.set(spec.id, spec);
      if (spec) sources.add(spec.id);
      standing.stands = undefined;
      this.troubled.delete(standing);
    };
    for (const [collection, id, standing] of judged) {
      const { byId } = this.standings.get(collection) ?? {};
      const known = byId?.get(id);
      if (known) release(known);
      if (known) this.warned.delete(known);
      if (standing?.notes?.warnings.length) this.warned.add(standing);
      if (standing) byId?.set(id, standing);
      else byId?.delete(id);
      if (standing) open.add(standing);
    }
    this.filePlaces = filePlaces ?? this.filePlaces;
    const displaced = filePlaces ? this.all().filter(({ stands }) => this.fileInTheWay(stands?.spec)) : [];
    for (const standing of [...this.troubled.keys(), ...displaced]) open.add(standing);
    for (const standing of open) release(standing);

    const losers: Standing[] = [];
    const rivalOf = (claim: Judged): Standing | undefined =>
      placesOf(claim.spec)
        .map((place) => this.places.get(place))
        .find(Boolean);
    const take = (standing: Standing, claim: Judged): void => {
      standing.stands = claim;
      for (const place of placesOf(claim.spec)) this.places.set(place, standing);
      if (claim.spec) sources.add(claim.spec.id);
    };
    for (const standing of open) {
      const claim = this.claimOf(standing);
      if (standing.error !== undefined) this.troubled.set(standing, { why: standing.error });
      if (!claim) continue;
      const isFree = !this.fileInTheWay(claim.spec);
      for (let rival; isFree && (rival = rivalOf(claim)) && this.byRight(standing, rival) < 0;) {
        release(rival);
        losers.push(rival);
      }
      if (isFree && !rivalOf(claim)) take(standing, claim);
      else losers.push(standing);
    }
    for (const standing of losers.sort(this.byRight)) {
      const claim = this.claimOf(standing) as Judged;
      const rival = rivalOf(claim);
      const other = this.fileInTheWay(claim.spec) ?? (rival && `the entry ${keyOfEntry(rival)}`);
      const conflict = `its name or permalink would put it at ${claim.spec?.path}, in the place of ${other}: rename one`;
      const why = standing.error ?? (other && conflict);
      if (why) this.troubled.set(standing, { why, rival: rival && keyOfEntry(rival) });
      const next = other ? this.olderOf(standing) : claim;
      if (next && next.error === undefined && !this.fileInTheWay(next.spec) && !rivalOf(next)) take(standing, next);
    }
    for (const [source, spec] of before) if (this.specAt(source) === spec) sources.delete(source);
    return sources;
  }

  private fileInTheWay(spec: Spec | undefined): string | undefined {
    const [source, path] = placesOf(spec);
    const wanted =
      path === undefined ? [] : [path, `${path}/`, ...pathAndAbove(folderOf(path.slice(1))).map((each) => `/${each}`)];
    const taken = [source ?? '', ...wanted].find((place) => this.filePlaces.has(place));
    return taken === undefined ? undefined : this.filePlaces.get(taken);
  }
}

/** A page's source path, and its output path after a slash, both folded. */
function placesOf(spec: Spec | undefined): string[] {
  return !spec ? [] : spec.isWritten ? [foldedPath(spec.id), `/${foldedPath(spec.path)}`] : [foldedPath(spec.id)];
}

function untilOf({ notes, older }: Standing): number {
  return Math.min(notes?.until ?? Infinity, (older && 'version' in older ? older.notes?.until : undefined) ?? Infinity);
}
