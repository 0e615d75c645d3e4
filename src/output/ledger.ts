import { now } from '../clock.js';
import { inBatches } from '../journal/journal.js';
import { Links, Log } from '../tables.js';
import {
  type Batch,
  EMITTED,
  type Flight,
  type GeneratorRecord,
  keysOf,
  type OutputRecord,
  OVERTAKEN,
} from './records.js';

/** When something changed: by the clock of the run that did it, and by our count of the batches seen. */
interface Change {
  at: number;
  turn: number;
}

/** The ways to find records without a look at all of them. */
const INDEXES = {
  owner: ({ owner }: OutputRecord): readonly string[] => [owner],
  template: ({ owner, dynamic }: OutputRecord): readonly string[] => (dynamic ? [owner] : []),
  key: keysOf,
  emitted: ({ emits = [] }: OutputRecord): readonly string[] => emits,
};

/** Hears of each change to the records, by this process or another. */
export interface LedgerListener {
  output(path: string, before: OutputRecord | undefined, after: OutputRecord | undefined): void;
  key(key: string): void;
  reset(): void;
}

const RECORD_BYTES = 300;
const KEY_MEMORY_MS = 24 * 60 * 60 * 1000;

/** All that is recorded about one destination, in memory. */
export class Ledger {
  outputs = new Map<string, OutputRecord & Change>();
  readonly generators = new Map<string, GeneratorRecord>();
  /** The outputs that wait for a follow-up run, each with when it was left. */
  readonly owed = new Map<string, number>();
  /** The outputs whose purge is owed, the longest first. */
  readonly purges = new Map<string, number>();
  readonly alarms = new Map<string, number>();
  readonly flights = new Map<string, Flight>();
  /** By job: whether each path that it changed was last written or removed. */
  readonly effects = new Map<string, { until: number; paths: Map<string, 'written' | 'removed'> }>();
  /** The emitted files that may have lost their last page. */
  readonly unclaimed = new Set<string>();
  /** Whoever takes the lock and finds paths here knows that its last holder died before it had moved them all. */
  placing: readonly string[] = [];
  readonly keyLog = new Log();
  /** Counts the batches seen. A run notes it at its start, and so can tell what others did meanwhile. */
  turn = 0;
  /** Changes whenever a dynamic page gains or loses its file. */
  dynamicTurn = 0;
  listener: LedgerListener | undefined;
  /** Each is made when it is first asked. */
  private readonly indexes = new Map<keyof typeof INDEXES, Links>();
  private keys = new Map<string, Change>();
  private readonly removals = new Map<string, Change>();
  /** What was known before all was read again from the start, which is no news when it comes again. */
  private earlier = { outputs: new Map<string, Change>(), keys: new Map<string, Change>() };

  get size(): number {
    return (
      this.outputs.size +
      weigh([...this.generators.values()]) +
      this.keys.size +
      this.owed.size +
      this.effects.size +
      this.purges.size
    );
  }

  index(name: keyof typeof INDEXES): Links {
    let links = this.indexes.get(name);
    if (links === undefined) {
      this.indexes.set(name, (links = new Links()));
      for (const record of this.outputs.values()) for (const key of INDEXES[name](record)) links.add(key, record.path);
    }
    return links;
  }

  /** The records that have an owner, belong to a dynamic template, name a key or emit a file. */
  by(name: keyof typeof INDEXES, key: string): OutputRecord[] {
    return this.index(name)
      .get(key)
      .flatMap((path) => this.outputs.get(path) ?? []);
  }

  /** If a path has changed since a turn: when the run that changed it began. */
  changedSince(path: string, turn: number): number | undefined {
    const change = this.outputs.get(path) ?? this.removals.get(path);
    return change && change.turn > turn ? change.at : undefined;
  }

  /** A key's fingerprint for a run that began at a turn. A key invalidated since then has one that never matches. */
  keyStamp(key: string, turn: number): string {
    const change = this.keys.get(key);
    return change === undefined ? '0' : change.turn > turn ? OVERTAKEN : String(change.at);
  }

  /** Takes a batch's records for its own, and gives the number of changes. */
  apply(batch: Batch): number {
    const {
      outputs = [],
      removed = [],
      generators = [],
      keys = [],
      owed = [],
      paid = [],
      effects,
      alarms = [],
    } = batch;
    const { purges = { id: 0, paths: [] }, purged = [], flights = [], landed = [] } = batch;
    this.turn += 1;
    this.placing = batch.placing ?? this.placing;
    for (const record of outputs as (OutputRecord & Change)[]) {
      record.turn = this.turnOf(record.at, this.outputs.get(record.path) ?? this.earlier.outputs.get(record.path));
      this.replace(record.path, record);
    }
    for (const [path, at] of removed) {
      const turn = this.turnOf(at, this.removals.get(path));
      this.replace(path, undefined);
      this.removals.set(path, { at, turn });
    }
    for (const record of generators) this.generators.set(record.id, record);
    for (const [key, at] of keys) {
      this.keys.set(key, { at, turn: this.turnOf(at, this.keys.get(key) ?? this.earlier.keys.get(key)) });
      this.keyLog.add(key);
      this.listener?.key(key);
    }
    for (const [path, at] of owed) this.owed.set(path, at);
    for (const [path, at] of paid) if (this.owed.get(path) === at) this.owed.delete(path);
    for (const [name, at] of alarms) void (at === null ? this.alarms.delete(name) : this.alarms.set(name, at));
    for (const path of purges.paths) this.purges.delete(path);
    for (const path of purges.paths) this.purges.set(path, purges.id);
    for (const [path, id] of purged) if (this.purges.get(path) === id) this.purges.delete(path);
    for (const flight of flights) this.flights.set(flight.id, flight);
    for (const id of landed) this.flights.delete(id);
    if (effects) {
      const { paths = new Map<string, 'written' | 'removed'>() } = this.effects.get(effects.job) ?? {};
      for (const kind of ['written', 'removed'] as const) for (const path of effects[kind]) paths.set(path, kind);
      this.effects.set(effects.job, { until: effects.until, paths });
    }
    const lists = [
      outputs,
      removed,
      keys,
      owed,
      paid,
      alarms,
      purges.paths,
      purged,
      ...flights.map(({ legs }) => legs),
    ];
    return lists.reduce((sum, { length }) => sum + length, weigh(generators) + (effects ? 1 : 0));
  }

  reset(): void {
    this.earlier = { outputs: this.outputs, keys: this.keys };
    this.outputs = new Map();
    this.keys = new Map();
    this.placing = [];
    for (const each of [
      this.generators,
      this.owed,
      this.purges,
      this.alarms,
      this.flights,
      this.effects,
      this.unclaimed,
      this.indexes,
    ])
      each.clear();
    this.dynamicTurn += 1;
    this.listener?.reset();
  }

  /** All that is still of use, as batches. */
  *snapshot(): Generator<Batch> {
    for (const outputs of inBatches(this.outputs.values())) yield { outputs };
    for (const record of this.generators.values()) yield { generators: [record] };
    this.forgetUnnamedKeys();
    for (const keys of inBatches(this.keys)) yield { keys: keys.map(([key, { at }]) => [key, at]) };
    for (const owed of inBatches(this.owed)) yield { owed };
    for (const paths of inBatches(this.purges.keys())) yield { purges: { id: Math.random(), paths } };
    if (this.alarms.size > 0) yield { alarms: [...this.alarms] };
    for (const flight of this.flights.values()) yield { flights: [flight] };
    for (const [job, { until }] of this.effects) {
      if (until < now()) this.effects.delete(job);
      else yield { effects: { job, until, ...this.effectsOf(job) } };
    }
  }

  nextPurges(count: number): [path: string, id: number][] {
    const [first = []] = inBatches(this.purges, count);
    return first;
  }

  effectsOf(job: string): { written: string[]; removed: string[] } {
    const found = { written: [] as string[], removed: [] as string[] };
    for (const [path, kind] of this.effects.get(job)?.paths ?? []) found[kind].push(path);
    return found;
  }

  private turnOf(at: number, known: Change | undefined): number {
    return known?.at === at ? known.turn : this.turn;
  }

  private replace(path: string, record: (OutputRecord & Change) | undefined): void {
    const old = this.outputs.get(path);
    for (const [name, links] of this.indexes) {
      for (const key of old ? INDEXES[name](old) : []) links.delete(key, path);
      for (const key of record ? INDEXES[name](record) : []) links.add(key, path);
    }
    for (const emitted of old?.emits ?? []) this.unclaimed.add(emitted);
    if (record?.owner === EMITTED) this.unclaimed.add(path);
    if (isDynamicFile(old) !== isDynamicFile(record) || (old?.dynamic && old.owner !== record?.owner))
      this.dynamicTurn += 1;
    this.earlier.outputs.delete(path);
    if (record) this.outputs.set(path, record);
    else this.outputs.delete(path);
    this.listener?.output(path, old, record);
  }

  /** A key that nothing names matters only to renders under way and to cached pages. */
  private forgetUnnamedKeys(): void {
    if (this.keys.size === 0) return;
    const named = new Set([...this.outputs.values(), ...this.generators.values()].flatMap(keysOf));
    for (const [key, { at }] of this.keys) {
      if (!named.has(key) && now() - at > KEY_MEMORY_MS) this.keys.delete(key);
    }
  }
}

/** Stored results count by their size, so that a large one does not pile up. */
function weigh(generators: readonly GeneratorRecord[]): number {
  return generators.reduce((sum, { result = '' }) => sum + 1 + Math.floor(result.length / RECORD_BYTES), 0);
}

function isDynamicFile(record: OutputRecord | undefined): boolean {
  return record?.dynamic !== undefined && record.hash !== undefined;
}
