import type { Params } from '../types.js';
import { inBatches, type Ledger } from './journal.js';

/** What a render read. Each input is `kind:name fingerprint`. */
export interface Inputs {
  inputs: readonly string[];
  /** The content of other pages. */
  contents?: readonly string[];
  /** What those contents were made from. While all of it stands, they need not be rendered to be compared. */
  indirect?: readonly string[];
}

/** One output path: who made it, from what, and what was written. */
export interface OutputRecord extends Inputs {
  path: string;
  /** The source path, the generator's id, or `EMITTED`. */
  owner: string;
  /** When the run that made it began. */
  at: number;
  /** The content's hash; absent when the page was skipped, and has no file. */
  hash?: string;
  /** The file's size, time and inode: while they stand, it need not be read. */
  stamp?: string;
  params?: Params;
  /** For a dynamic template's page: the params in its path. */
  dynamic?: Params;
  emits?: readonly string[];
}

/** What a generator or `expand` list that reads outside data gave when it last ran. */
export interface GeneratorRecord extends Inputs {
  id: string;
  at: number;
  /** The dynamic template, for a list. */
  template?: string;
  /** Absent when the result cannot be stored, as with functions in it. */
  result?: string;
}

/** The owner of the files that pages emit. */
export const EMITTED = '/emitted';

/** An input that nothing matches. */
export const VOLATILE = 'volatile: yes';

/** The stamp of a key that was invalidated while a render was under way. */
export const OVERTAKEN = 'overtaken';

type Packed = Omit<OutputRecord, keyof Inputs> & { inputs: number[]; contents?: number[]; indirect?: number[] };

/** One line of the manifest. Outputs name their inputs by place in `table`, so that a shared input stands once. */
export interface Batch {
  table?: string[];
  outputs?: Packed[];
  removed?: [path: string, at: number][];
  generators?: GeneratorRecord[];
  keys?: [key: string, at: number][];
}

export function pack(records: readonly OutputRecord[]): Batch {
  const places = new Map<string, number>();
  const place = (input: string): number => places.get(input) ?? places.set(input, places.size).size - 1;
  // Spelt out, since spreading 100,000 records is slow.
  const outputs = records.map(
    ({ path, owner, at, hash, stamp, params, dynamic, emits, inputs, contents, indirect }) => ({
      path,
      owner,
      at,
      hash,
      stamp,
      params,
      dynamic,
      emits,
      inputs: inputs.map(place),
      contents: contents?.map(place),
      indirect: indirect?.map(place),
    }),
  );
  return { table: [...places.keys()], outputs };
}

/** When something changed: by the clock of the run that did it, and by our count of the batches seen. */
interface Change {
  at: number;
  turn: number;
}

const RECORD_BYTES = 300;
const KEY_MEMORY_MS = 24 * 60 * 60 * 1000;

/** All that is recorded about one destination. */
export class Records implements Ledger<Batch> {
  outputs = new Map<string, OutputRecord & Change>();
  readonly generators = new Map<string, GeneratorRecord>();
  /** Counts the batches seen. A run notes it at its start, and so can tell what others did meanwhile. */
  turn = 0;
  /** Changes whenever a dynamic page gains or loses its file. */
  dynamicTurn = 0;
  /** The paths of the emitted files. */
  readonly emitted = new Set<string>();
  /** The paths by owner, made when first asked for. */
  private owners: Map<string, Set<string>> | undefined;
  private keys = new Map<string, Change>();
  private readonly removals = new Map<string, Change>();
  /** What was known before the journal was read again from its start, which is no news when it comes again. */
  private earlier = { outputs: new Map<string, Change>(), keys: new Map<string, Change>() };

  get size(): number {
    return this.outputs.size + weigh([...this.generators.values()]) + this.keys.size;
  }

  ownedBy(owner: string): OutputRecord[] {
    if (this.owners === undefined) {
      this.owners = new Map();
      for (const record of this.outputs.values()) this.index(record);
    }
    return [...(this.owners.get(owner) ?? [])].flatMap((path) => this.outputs.get(path) ?? []);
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

  apply({ table = [], outputs = [], removed = [], generators = [], keys = [] }: Batch): number {
    this.turn += 1;
    const inputAt = (place: number): string => table[place] ?? '';
    for (const packed of outputs) {
      const { path, at, inputs, contents, indirect } = packed;
      const record = packed as unknown as OutputRecord & Change;
      record.inputs = inputs.map(inputAt);
      if (contents) record.contents = contents.map(inputAt);
      if (indirect) record.indirect = indirect.map(inputAt);
      record.turn = this.turnOf(at, this.outputs.get(path) ?? this.earlier.outputs.get(path));
      this.replace(path, record);
    }
    for (const [path, at] of removed) {
      const turn = this.turnOf(at, this.removals.get(path));
      this.replace(path, undefined);
      this.removals.set(path, { at, turn });
    }
    for (const record of generators) this.generators.set(record.id, record);
    for (const [key, at] of keys) {
      this.keys.set(key, { at, turn: this.turnOf(at, this.keys.get(key) ?? this.earlier.keys.get(key)) });
    }
    return outputs.length + removed.length + weigh(generators) + keys.length;
  }

  reset(): void {
    this.earlier = { outputs: this.outputs, keys: this.keys };
    this.outputs = new Map();
    this.keys = new Map();
    this.generators.clear();
    this.emitted.clear();
    this.owners = undefined;
    this.dynamicTurn += 1;
  }

  *snapshot(): Generator<Batch> {
    for (const records of inBatches(this.outputs.values())) yield pack(records);
    for (const record of this.generators.values()) yield { generators: [record] };
    this.forgetUnnamedKeys();
    for (const keys of inBatches(this.keys)) yield { keys: keys.map(([key, { at }]) => [key, at]) };
  }

  private turnOf(at: number, known: Change | undefined): number {
    return known?.at === at ? known.turn : this.turn;
  }

  private index({ owner, path }: OutputRecord): void {
    this.owners?.set(owner, (this.owners.get(owner) ?? new Set<string>()).add(path));
  }

  private replace(path: string, record: (OutputRecord & Change) | undefined): void {
    const old = this.outputs.get(path);
    if (old) this.owners?.get(old.owner)?.delete(path);
    if (old?.owner === EMITTED) this.emitted.delete(path);
    if (isDynamicFile(old) !== isDynamicFile(record)) this.dynamicTurn += 1;
    this.earlier.outputs.delete(path);
    if (record === undefined) return void this.outputs.delete(path);
    this.outputs.set(path, record);
    if (record.owner === EMITTED) this.emitted.add(path);
    this.index(record);
  }

  /** A key that nothing names matters only to renders under way and to cached pages. */
  private forgetUnnamedKeys(): void {
    if (this.keys.size === 0) return;
    const named = new Set([...this.outputs.values(), ...this.generators.values()].flatMap(keysOf));
    for (const [key, { at }] of this.keys) {
      if (!named.has(key) && Date.now() - at > KEY_MEMORY_MS) this.keys.delete(key);
    }
  }
}

/** Stored results count by their size, so that a large one does not pile up in the journal. */
function weigh(generators: readonly GeneratorRecord[]): number {
  return generators.reduce((sum, { result = '' }) => sum + 1 + Math.floor(result.length / RECORD_BYTES), 0);
}

function isDynamicFile(record: OutputRecord | undefined): boolean {
  return record?.dynamic !== undefined && record.hash !== undefined;
}

/** All inputs but the contents, which stand or fall with the indirect ones. */
export function allInputs({ inputs, indirect }: Inputs): readonly string[] {
  return indirect ? [...inputs, ...indirect] : inputs;
}

/** The `depends()` keys among the inputs. */
export function keysOf(record: Inputs): string[] {
  return allInputs(record)
    .filter((input) => input.startsWith('key:'))
    .map((input) => input.slice('key:'.length, input.lastIndexOf(' ')));
}
