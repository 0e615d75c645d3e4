import { now } from '../base/clock.js';
import { LazyMap } from '../base/lazy-map.js';
import { ChangeLog, Links } from '../base/tables.js';
import { ABSENT, OVERTAKEN, parseInput, WRITTEN } from '../graph/inputs.js';
import { NodeTable } from '../graph/node-table.js';
import { type GraphNode, keyOfNode, keysOf, type Nodes } from '../graph/node.js';
import { inBatches } from '../journal/journal.js';
import { deflated } from './deflated.js';
import { type NodeStub, type RecordStub, stubsOf, type Summary, type Unparsed, weightOf } from './heads.js';
import { Pending } from './pending.js';
import { type Batch, EMITTED, type GeneratorRecord, type OutputRecord, type Verified } from './records.js';

/** When something changed: by the clock of the run that did it, and by our count of the batches seen. */
interface Change {
  at: number;
  turn: number;
}

type Stored = OutputRecord & Change;

/** The ways to find records without a look at all of them. */
const INDEXES = {
  owner: ({ owner }: Stored | RecordStub): readonly string[] => [owner],
  template: ({ owner, dynamic }: Stored | RecordStub): readonly string[] => (dynamic ? [owner] : []),
  key: keysOf,
};

/** Hears of each change to the records, by this process or another. */
export interface RecordListener {
  /** While it is not, it hears only of keys and resets. */
  readonly isListening: boolean;
  output(path: string, before: OutputRecord | undefined, after: OutputRecord | undefined): void;
  node(key: string, before: GraphNode | undefined, after: GraphNode | undefined, at?: number): void;
  key(key: string): void;
  reset(): void;
  /** The summary that is to be stored with some nodes, if any is. */
  summarize(nodes: readonly GraphNode[]): Summary | undefined;
}

const RECORD_BYTES = 300;
/** A save that needs one record parses its whole line. */
const RECORDS_A_LINE = 200;
const KEY_MEMORY_MS = 24 * 60 * 60 * 1000;

/** All that is recorded about one destination, in memory. */
export class RecordSet extends Pending implements Nodes {
  outputs = new LazyMap<Stored, RecordStub>();
  readonly nodes = new NodeTable<NodeStub>((key, before, after, at) => {
    if (before && after) this.verified?.suspects.add(key);
    if (this.listener?.isListening) this.listener.node(key, before, after, at);
  });
  /** Its suspects include all that has been recorded since. */
  verified: Verified<Set<string>> | undefined;
  readonly generators = new Map<string, GeneratorRecord>();
  /** How many pages emit each file. */
  readonly emitters = new Map<string, number>();
  /** The emitted files that may have lost their last page. */
  readonly unclaimed = new Set<string>();
  /** Whoever takes the lock and finds paths here knows that its last holder died before it had moved them all. */
  placing: readonly string[] = [];
  readonly keyLog = new ChangeLog();
  /** Counts the batches seen. A run notes it at its start, and so can tell what others did meanwhile. */
  turn = 0;
  /** The last turn that changed an output's record. */
  outputTurn = 0;
  /** Changes whenever a dynamic page gains or loses its file. */
  dynamicTurn = 0;
  listener: RecordListener | undefined;
  /** Each is made when it is first asked. */
  private readonly indexes = new Map<keyof typeof INDEXES, Links>();
  private weight = 0;
  private keys = new Map<string, Change>();
  private readonly removals = new Map<string, Change & { entry: string | undefined }>();
  /** What was known before all was read again from the start, which is no news when it comes again. */
  private earlier = { outputs: new LazyMap<Stored, RecordStub>(), keys: new Map<string, Change>() };

  override get size(): number {
    return super.size + this.weight + weigh([...this.generators.values()]) + this.keys.size;
  }

  index(name: keyof typeof INDEXES): Links {
    let links = this.indexes.get(name);
    if (links === undefined) {
      this.indexes.set(name, (links = new Links()));
      for (const [path, record] of this.outputs.peekAll())
        for (const key of INDEXES[name](record)) links.add(key, path);
    }
    return links;
  }

  /** The records that have an owner, belong to a dynamic template, or name a key. */
  by(name: keyof typeof INDEXES, key: string): OutputRecord[] {
    return this.index(name)
      .get(key)
      .flatMap((path) => this.outputs.get(path) ?? []);
  }

  /** The stored node of a key. That of an output is its record, while that has the hash. */
  get(key: string): GraphNode | undefined {
    if (!key.startsWith(WRITTEN)) return this.nodes.get(key);
    const { name } = parseInput(key);
    const record = this.outputs.get(name);
    return record && keyOfNode('written', name, record.hash ?? ABSENT, record) === key ? record : undefined;
  }

  /** Whether `get` would give a node. */
  has(key: string): boolean {
    return key.startsWith(WRITTEN) ? this.get(key) !== undefined : this.nodes.byKey.has(key);
  }

  /** If a path has changed since a turn: when the run that changed it began. */
  changedSince(path: string, turn: number): number | undefined {
    const change = this.outputs.peek(path) ?? this.removals.get(path);
    return change && change.turn > turn ? change.at : undefined;
  }

  /** A key's fingerprint for a run that began at a turn. A key invalidated since then has one that never matches. */
  keyStamp(key: string, turn: number): string {
    const change = this.keys.get(key);
    return change === undefined ? '0' : change.turn > turn ? OVERTAKEN : String(change.at);
  }

  /**
   * Takes a batch's records for its own, and gives the number of changes. Those of `unparsed` stay so, unless somebody
   * has to hear of them or they overrule a node.
   */
  override apply(batch: Batch, unparsed?: Unparsed): number {
    const isNew = (key: string): boolean => !this.nodes.byKey.has(key);
    if (unparsed && (this.listener?.isListening || !unparsed.head.keys.every(isNew)))
      return this.apply({ ...batch, ...unparsed.parse() });
    const { outputs = [], removed = [], generators = [], keys = [] } = batch;
    this.turn += 1;
    this.placing = batch.placing ?? this.placing;
    let changes = weigh(generators) + (batch.verified ? 1 : 0) + (unparsed ? this.addStubs(unparsed) : 0);
    for (const [key, node] of batch.nodes ?? []) if (this.nodes.load(key, node)) changes += weightOf(node) / 4;
    for (const record of outputs as Stored[]) {
      changes += weightOf(record);
      record.turn = this.turnAt(record.path, record.at);
      this.replace(record.path, record);
    }
    for (const [path, at] of removed) {
      const turn = this.turnOf(at, this.removals.get(path));
      this.removals.set(path, { at, turn, entry: this.outputs.get(path)?.entry });
      this.replace(path, undefined);
    }
    for (const record of generators) this.generators.set(record.id, record);
    for (const [key, at] of keys) {
      this.keys.set(key, { at, turn: this.turnOf(at, this.keys.get(key) ?? this.earlier.keys.get(key)) });
      this.keyLog.add(key);
      this.listener?.key(key);
    }
    if (batch.verified) this.verified = { site: batch.verified.site, suspects: new Set(batch.verified.suspects) };
    return changes + removed.length + keys.length + super.apply(batch);
  }

  override reset(): void {
    this.earlier = { outputs: this.outputs, keys: this.keys };
    this.outputs = new LazyMap();
    this.keys = new Map();
    this.placing = [];
    this.weight = 0;
    this.verified = undefined;
    this.nodes.keepFor([]);
    for (const each of [this.emitters, this.generators, this.unclaimed, this.indexes]) each.clear();
    super.reset();
    this.dynamicTurn += 1;
    this.listener?.reset();
  }

  override *snapshot(): Generator<Batch> {
    this.nodes.keepFor(this.outputs.values());
    for (const nodes of inBatches(this.nodes.entries(), RECORDS_A_LINE)) yield { nodes };
    for (const outputs of inBatches(this.outputs.values(), RECORDS_A_LINE)) yield { outputs };
    if (this.verified) yield { verified: { site: this.verified.site, suspects: [...this.verified.suspects] } };
    for (const record of this.generators.values()) yield { generators: [record] };
    this.forgetUnnamedKeys();
    for (const keys of inBatches(this.keys)) yield { keys: keys.map(([key, { at }]) => [key, at]) };
    yield* super.snapshot();
  }

  /** Has some records take less memory, at a cost if their inputs are read again. */
  deflate(some: readonly OutputRecord[]): void {
    for (const record of deflated(
      some.flatMap(({ path, owner }) => (owner !== EMITTED && this.outputs.get(path)) || []),
    ))
      this.outputs.set(record.path, record);
    this.nodes.forgetInputs();
  }

  /** The keys of the entries that have lost a page which caches may still serve. */
  entriesToPurge(): Set<string | undefined> {
    return new Set(Array.from(this.purges.keys(), (path) => this.removals.get(path)?.entry));
  }

  private turnOf(at: number, known: Change | undefined): number {
    return known?.at === at ? known.turn : this.turn;
  }

  private turnAt(path: string, at: number): number {
    return this.turnOf(at, this.outputs.peek(path) ?? this.earlier.outputs.peek(path));
  }

  /** Gives the number of changes. */
  private addStubs(line: Unparsed): number {
    const stubs = stubsOf(line, this.nodes.byKey, this.outputs, (path, at) => this.turnAt(path, at));
    for (const stub of stubs.nodes) this.nodes.byKey.set(stub.name, stub);
    for (const stub of stubs.outputs) this.replace(stub.name, stub);
    return stubs.outputs.reduce((sum, { weight }) => sum + weight, 0);
  }

  private replace(path: string, record: Stored | RecordStub | undefined): void {
    const listener = this.listener?.isListening ? this.listener : undefined;
    const old = listener ? this.outputs.get(path) : this.outputs.peek(path);
    this.outputTurn = this.turn;
    for (const [name, links] of this.indexes) {
      for (const key of old ? INDEXES[name](old) : []) links.delete(key, path);
      for (const key of record ? INDEXES[name](record) : []) links.add(key, path);
    }
    for (const emitted of record?.emits ?? []) this.emitters.set(emitted, (this.emitters.get(emitted) ?? 0) + 1);
    for (const emitted of old?.emits ?? []) {
      const count = (this.emitters.get(emitted) ?? 0) - 1;
      if (count > 0) this.emitters.set(emitted, count);
      else if (this.emitters.delete(emitted)) this.unclaimed.add(emitted);
    }
    this.weight += (record ? weightOf(record) : 0) - (old ? weightOf(old) : 0);
    this.verified?.suspects.add(path);
    if (record?.owner === EMITTED) this.unclaimed.add(path);
    if (isDynamicFile(old) !== isDynamicFile(record) || (old?.dynamic && old.owner !== record?.owner))
      this.dynamicTurn += 1;
    this.earlier.outputs.delete(path);
    if (record) this.outputs.set(path, record);
    else this.outputs.delete(path);
    listener?.output(path, old as Stored | undefined, record as Stored | undefined);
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

function isDynamicFile(record: OutputRecord | RecordStub | undefined): boolean {
  return record?.dynamic !== undefined && record.hash !== undefined;
}
