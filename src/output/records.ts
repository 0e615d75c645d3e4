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
  const outputs = records.map((record) => ({
    ...record,
    inputs: record.inputs.map(place),
    contents: record.contents?.map(place),
    indirect: record.indirect?.map(place),
  }));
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
  readonly outputs = new Map<string, OutputRecord>();
  readonly generators = new Map<string, GeneratorRecord>();
  /** Counts the batches seen. A run notes it at its start, and so can tell what others did meanwhile. */
  turn = 0;
  /** Changes whenever a dynamic page gains or loses its file. */
  dynamicTurn = 0;
  private readonly owners = new Map<string, Set<string>>();
  private readonly keys = new Map<string, Change>();
  /** The last change of each path. It outlives the record, and a rewrite of the journal. */
  private readonly changes = new Map<string, Change>();

  get size(): number {
    return this.outputs.size + weigh([...this.generators.values()]) + this.keys.size;
  }

  ownedBy(owner: string): OutputRecord[] {
    return [...(this.owners.get(owner) ?? [])].flatMap((path) => this.outputs.get(path) ?? []);
  }

  /** If a path has changed since a turn: when the run that changed it began. */
  changedSince(path: string, turn: number): number | undefined {
    const change = this.changes.get(path);
    return change && change.turn > turn ? change.at : undefined;
  }

  /** A key's fingerprint for a run that began at a turn. A key invalidated since then has one that never matches. */
  keyStamp(key: string, turn: number): string {
    const change = this.keys.get(key);
    return change === undefined ? '0' : change.turn > turn ? 'overtaken' : String(change.at);
  }

  apply({ table = [], outputs = [], removed = [], generators = [], keys = [] }: Batch): number {
    this.turn += 1;
    const unpack = (places: number[]): string[] => places.map((place) => table[place] ?? '');
    for (const packed of outputs) {
      const { inputs, contents, indirect } = packed;
      const record = packed as unknown as OutputRecord;
      record.inputs = unpack(inputs);
      if (contents) record.contents = unpack(contents);
      if (indirect) record.indirect = unpack(indirect);
      this.replace(record.path, record, record.at);
    }
    for (const [path, at] of removed) this.replace(path, undefined, at);
    for (const record of generators) this.generators.set(record.id, record);
    for (const [key, at] of keys) this.note(this.keys, key, at);
    return outputs.length + removed.length + weigh(generators) + keys.length;
  }

  reset(): void {
    this.outputs.clear();
    this.generators.clear();
    this.owners.clear();
    this.dynamicTurn += 1;
    this.keysBeforeReset = new Map(this.keys);
    this.keys.clear();
  }

  *snapshot(): Generator<Batch> {
    for (const records of inBatches(this.outputs.values())) yield pack(records);
    for (const record of this.generators.values()) yield { generators: [record] };
    this.forgetUnnamedKeys();
    for (const keys of inBatches(this.keys)) yield { keys: keys.map(([key, { at }]) => [key, at]) };
  }

  /** Lets a key that is read again after a rewrite keep its turn. */
  private keysBeforeReset = new Map<string, Change>();

  private note(changes: Map<string, Change>, name: string, at: number): void {
    const known = changes.get(name) ?? (changes === this.keys ? this.keysBeforeReset.get(name) : undefined);
    changes.set(name, known?.at === at ? known : { at, turn: this.turn });
  }

  private replace(path: string, record: OutputRecord | undefined, at: number): void {
    const old = this.outputs.get(path);
    if (old) this.owners.get(old.owner)?.delete(path);
    if (isDynamicFile(old) !== isDynamicFile(record)) this.dynamicTurn += 1;
    this.note(this.changes, path, at);
    if (record === undefined) return void this.outputs.delete(path);
    this.outputs.set(path, record);
    this.owners.set(record.owner, (this.owners.get(record.owner) ?? new Set<string>()).add(path));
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
