import { digest } from '../../base/hash.js';
import { thresholds } from '../../base/thresholds.js';
import { signatureOf } from '../../controllers/scope.js';
import { isOfSite, WRITTEN } from '../../graph/inputs.js';
import { type Check, type GraphNode, isCurrent } from '../../graph/node.js';
import type { Summary } from '../../output/heads.js';
import { type RecordListener, RecordSet } from '../../output/record-set.js';
import { type OutputRecord, type Verified, WHOLE_SITE } from '../../output/records.js';
import type { Destination } from '../../output/writer.js';
import { Renders } from '../../render/renders.js';
import type { Mode } from '../../types/index.js';
import type { Stages } from '../plan/stage.js';
import { edgesOf } from './edges.js';
import { Readers } from './readers.js';
import { Summaries, summaryOf } from './summaries.js';
import { ALWAYS, type Change, ofOutput } from './topics.js';

/** The suspects as of when a run made its plan. */
export interface Suspected {
  /** The outputs that may be stale. Undefined means all. */
  readonly paths: () => string[] | undefined;
  /** Call this when all of those have been seen to, but for some. */
  settle(unsettled: Iterable<string>): void;
}

/** So many outputs are looked at in each run of watch mode, in turn, to notice one that was deleted or edited. */
const SPOT_CHECKS = 100;
/** With more suspects than this, a mark is not worth its room. */
const MOST_MARKED = 5000;
/** A record's other fields take as long to read as this many inputs. */
const RECORD_AS_INPUTS = 20;

/** The inputs that no change between two plans concerns, and the keys, of which the records have an index. */
const UNINDEXED = /^(key|params|program|settings|scope|names):/;

/** Stands for all that decides the inputs that `isOfSite`. */
function fingerprintOf({ catalog, common }: Stages): string {
  const { sets, describer, reader } = catalog.sources;
  const data = describer.dataValues().flatMap(({ parts }) => parts.map(({ path }) => path + reader.files.hash(path)));
  return digest([catalog.fingerprint, ...common, ...sets.map(signatureOf), ...data].join());
}

/**
 * The outputs that may be out of date. Every other is known to match the last plan: in watch mode in all its inputs, and
 * elsewhere in those that the site's pages decide.
 */
export class Suspects implements RecordListener {
  /** Each with the time at which it became so, by a count of our own. */
  private readonly paths = new Map<string, number>();
  /** The nodes that may be stale. Their readers become suspect once they prove to be. */
  private readonly nodes = new Set<string>();
  private allSince: number | undefined = 0;
  /** A run may be checking all, so what happens meanwhile has to be noted. */
  private isNoting = false;
  private clock = 0;
  /** The runs that render by the last plan, by their start. What they record is current. */
  private trusted = new Set<number>();
  private stages: Stages | undefined;
  private readers: Readers | undefined;
  /** Of the records that were there when this process took over a mark. */
  private summaries: Summaries | undefined;
  private spots: Iterator<OutputRecord> | undefined;
  private readonly counts: (input: string) => boolean;

  constructor(
    private readonly records: RecordSet,
    private readonly destination: Destination,
    private readonly mode: Mode,
  ) {
    records.listener = this;
    this.counts = mode === 'watch' ? (input) => !UNINDEXED.test(input) : isOfSite;
  }

  get isListening(): boolean {
    return this.isNoting || this.readers !== undefined;
  }

  output(path: string, before: OutputRecord | undefined, after: OutputRecord | undefined): void {
    this.replace(path, before, after);
    if (!after || !this.trusted.has(after.at) || this.lacksNodes(after)) this.addPath(path);
    else if (before?.hash !== after.hash) this.doubtFile(path);
  }

  node(key: string, before: GraphNode | undefined, after: GraphNode | undefined, at = 0): void {
    this.replace(key, before, after);
    if (this.isNoting && after && ((before && !this.trusted.has(at)) || this.lacksNodes(after))) this.nodes.add(key);
  }

  key(key: string): void {
    if (this.mode === 'watch' && this.isNoting) for (const { path } of this.records.by('key', key)) this.addPath(path);
  }

  reset(): void {
    this.readers = this.summaries = this.spots = undefined;
    this.suspectAll();
  }

  /** Only workers read summaries, and a site of files alone seldom has one. */
  summarize(nodes: readonly GraphNode[]): Summary | undefined {
    const sources = this.stages?.catalog.sources;
    if (!sources || (this.mode !== 'worker' && sources.collections.length === 0)) return undefined;
    const size = nodes.reduce(
      (sum, { inputs, contents }) => sum + RECORD_AS_INPUTS + inputs.length + (contents?.length ?? 0),
      0,
    );
    return size > thresholds.shortLine ? summaryOf(nodes, sources.reader.settings) : undefined;
  }

  /** Call this when there is a new plan. Without `change`, anything may differ from the last. */
  advance(stages: Stages, change: Change | undefined, renders: Renders): void {
    this.trusted = new Set();
    this.stages = stages;
    if (!change) this.reset();
    if (!change || !this.isNoting) return;
    const readers = this.index();
    for (const { before, after } of change.differences)
      for (const spec of [before, after]) if (spec) this.addPath(spec.path);
    // One reader may as well be checked when its turn comes, which for a sitemap is after the save.
    const isSuspect = (input: string): boolean => readers.count(input) === 1 || !renders.isCurrent(input);
    for (const name of readers.of([...readers.touchedBy({ ...change, keys: new Set() })].filter(isSuspect)))
      this.add(name);
  }

  /** Takes over from the process that left a mark, if that was for the same pages. Tells whether it left no suspects. */
  resume(): boolean {
    const { verified, owed } = this.records;
    if (this.mode === 'watch' || this.isNoting || !this.stages || !verified || owed.has(WHOLE_SITE)) return false;
    if (verified.site !== fingerprintOf(this.stages)) return false;
    // Only the index leads from a suspect to its readers, and a build is quicker without.
    if (this.mode === 'build' && verified.suspects.size > 0) return false;
    [this.allSince, this.isNoting] = [undefined, true];
    if (this.mode === 'worker' && !this.readers) {
      this.summaries = new Summaries(this.records, this.stages.view.site.settings);
      this.index();
    }
    for (const name of verified.suspects) this.add(name);
    return this.paths.size + this.nodes.size === 0;
  }

  /** The mark for other processes, unless the store has it, or nothing is known. Call this caught up with the store. */
  mark({ catalog }: Stages): Verified | undefined {
    const { stages, paths, nodes } = this;
    if (stages?.catalog !== catalog || this.allSince !== undefined || paths.size + nodes.size > MOST_MARKED)
      return undefined;
    const mark = {
      site: fingerprintOf(stages),
      suspects: [...paths.keys(), ...[...nodes].filter((key) => this.readers?.count(key) !== 0)],
    };
    const { site, suspects } = this.records.verified ?? {};
    const isKnown = site === mark.site && suspects?.size === mark.suspects.length;
    return isKnown && mark.suspects.every((name) => suspects.has(name)) ? undefined : mark;
  }

  /** Call this for each run that renders by the last plan. */
  begin(at: number, renders: Renders): Suspected {
    if (this.trusted.size > 10_000) this.trusted.clear();
    this.trusted.add(at);
    if (this.mode === 'watch' && this.isNoting && !this.areSpotsIntact()) this.suspectAll();
    if (this.mode === 'watch')
      for (const name of this.readers?.of(this.readers.inputsWith(ALWAYS)) ?? []) this.add(name);
    this.checkNodes(renders.checkOf(this.counts, false));
    const { clock, allSince } = this;
    this.isNoting = true;
    return {
      paths: () => ((allSince ?? this.allSince) === undefined ? [...this.paths.keys()] : undefined),
      settle: (unsettled) => {
        if (this.allSince !== undefined && this.allSince <= clock) this.allSince = undefined;
        for (const [path, since] of this.paths) if (since <= clock) this.paths.delete(path);
        // Now, so that the next save does not wait for it.
        if (this.mode !== 'build' && this.stages) this.index();
        for (const path of unsettled) if (this.isNoting) this.paths.set(path, ++this.clock);
      },
    };
  }

  private suspectAll(): void {
    this.allSince = ++this.clock;
    this.isNoting = false;
    this.paths.clear();
    this.nodes.clear();
  }

  /** `name` is a node's key or an output's path. */
  private add(name: string): void {
    if (!this.isNoting) return;
    const { nodes, outputs } = this.records;
    if (nodes.byKey.has(name) || (name.startsWith(WRITTEN) && !outputs.has(name))) this.nodes.add(name);
    else this.addPath(name);
  }

  private addPath(path: string): void {
    if (this.isNoting) this.paths.set(path, ++this.clock);
    this.doubtFile(path);
  }

  /** An output is a node too, for those who have read its file. */
  private doubtFile(path: string): void {
    for (const key of this.readers?.inputsWith(ofOutput(path)) ?? []) this.add(key);
  }

  /** Passes suspicion on from each stale node to its readers. A memo that gives the same value stops it. */
  private checkNodes(check: Check): void {
    const seen = new Set<string>();
    while (this.nodes.size > 0) {
      const readers = this.index();
      const keys = [...this.nodes].filter((key) => !seen.has(key) && seen.add(key));
      this.nodes.clear();
      for (const key of keys) if (readers.count(key) === 0) this.records.nodes.delete(key);
      const isStale = (key: string): boolean =>
        readers.count(key) > 0 && !isCurrent({ inputs: [], contents: [key] }, check);
      for (const name of readers.of(keys.filter(isStale))) this.add(name);
    }
  }

  private lacksNodes({ contents }: GraphNode): boolean {
    return this.isNoting && contents?.some((key) => !this.records.has(key)) === true;
  }

  private replace(name: string, before: GraphNode | undefined, after: GraphNode | undefined): void {
    const linked = this.summaries?.others.has(name) === false ? undefined : before;
    this.summaries?.others[after ? 'add' : 'delete'](name);
    this.readers?.replace(name, edgesOf(linked, this.counts), edgesOf(after, this.counts));
  }

  /** The nodes and outputs that no summary stands for. */
  private *linkedNodes(): Generator<[name: string, node: GraphNode]> {
    const { nodes, outputs } = this.records;
    if (this.summaries)
      for (const name of this.summaries.others) yield [name, (nodes.get(name) ?? outputs.get(name)) as GraphNode];
    else for (const all of [nodes, outputs]) yield* all.entries();
  }

  private *everyEdge(): Generator<[string, readonly string[]]> {
    for (const [name, node] of this.linkedNodes()) yield [name, edgesOf(node, this.counts)];
  }

  private index(): Readers {
    if (this.readers) return this.readers;
    const { settings } = (this.stages as Stages).view.site;
    this.readers = new Readers(settings, () => this.everyEdge(), this.records.outputs.size, this.summaries);
    // A mark has those that lack nodes among its suspects.
    for (const [name, node] of this.summaries ? [] : this.linkedNodes()) if (this.lacksNodes(node)) this.add(name);
    return this.readers;
  }

  private areSpotsIntact(): boolean {
    for (let count = Math.min(SPOT_CHECKS, this.records.outputs.size); count > 0;) {
      const { value: record } = (this.spots ??= this.records.outputs.values()).next() as IteratorResult<
        OutputRecord,
        undefined
      >;
      if (!record) this.spots = undefined;
      else if (count-- && record.hash !== undefined && this.destination.stampIfIntact(record) === undefined)
        return false;
    }
    return true;
  }
}
