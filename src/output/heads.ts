// A long line of the store starts with a head, which says in short what the line has. A new process parses the heads,
// and the rest of a line only when one of its records is asked for.
import { isStub, type LazyMap, type Stub } from '../base/lazy-map.js';
import { placeIn } from '../base/maps.js';
import type { GraphNode } from '../graph/node.js';
import type { Batch, OutputRecord } from './records.js';

/** What some nodes have read, by which the readers of a change are found. `build/due/summaries.ts` makes and reads it. */
export interface Summary {
  /** The release and the settings that it holds for. */
  readonly by: string;
  /** The inputs that are about no single page, or that many of the nodes have, each with the number of those. */
  readonly inputs: readonly (readonly [input: string, readers: number])[];
  /** For each topic of the other inputs and each node that has it: the topic's hash with the node's place, in base64. */
  readonly topics: string;
}

/**
 * What is needed of every record, and the same for many. Its `inputs` are only those that name a key. `dynamic` is empty,
 * and `hash` says only whether a dynamic page has a file.
 */
interface Traits extends Pick<OutputRecord, 'at' | 'emits' | 'dynamic' | 'hash' | 'inputs'> {
  readonly weight: number;
}

export interface Head {
  /** Of the nodes, and then the outputs. */
  readonly summary: Summary;
  readonly keys: readonly string[];
  readonly traits: readonly Traits[];
  /** For each output: its path, its owner, and the place of its traits. */
  readonly paths: readonly string[];
  readonly owners: readonly string[];
  readonly traitsAt: readonly number[];
}

/** A line of which only the head has been parsed. */
export interface Unparsed {
  readonly head: Head;
  parse(): Pick<Batch, 'nodes' | 'outputs'>;
}

/** Stands for a node of such a line. */
export interface NodeStub extends Stub {
  readonly head: Head;
  /** Its key or path. */
  readonly name: string;
  /** Its place in the summary. */
  readonly place: number;
}

export interface RecordStub extends NodeStub, Traits, Pick<OutputRecord, 'owner'> {
  readonly turn: number;
}

/** A record that reads thousands of pages counts as many, so that its old versions do not pile up. */
export function weightOf(node: GraphNode | Traits): number {
  return 'weight' in node ? node.weight : 1 + Math.floor((node.inputs.length + (node.contents?.length ?? 0)) / 200);
}

export function headOf({ nodes = [], outputs = [] }: Batch, summary: Summary): Head {
  const places = new Map<string, number>();
  const placeOf = (record: OutputRecord): number => {
    const { at, emits, indirect = [] } = record;
    const dynamic = record.dynamic && { dynamic: {}, hash: record.hash && '' };
    const inputs = [...record.inputs, ...indirect].filter((input) => input.startsWith('key:'));
    const text = JSON.stringify({ at, emits, ...dynamic, inputs, weight: weightOf(record) });
    return placeIn(places, text);
  };
  return {
    summary,
    keys: nodes.map(([key]) => key),
    paths: outputs.map(({ path }) => path),
    owners: outputs.map(({ owner }) => owner),
    traitsAt: outputs.map(placeOf),
    traits: Array.from(places.keys(), (text) => JSON.parse(text) as Traits),
  };
}

/** The stubs of a line. Reading one parses it, and puts its records in the place of those stubs that the maps still have. */
export function stubsOf(
  line: Unparsed,
  nodes: LazyMap<GraphNode, NodeStub>,
  outputs: LazyMap<OutputRecord & { turn: number }, RecordStub>,
  turnOf: (path: string, at: number) => number,
): { nodes: NodeStub[]; outputs: RecordStub[] } {
  const { head } = line;
  const isOwn = <S extends Stub>(held: S | GraphNode | undefined): held is S => isStub(held) && held.read === read;
  function read(): void {
    const parsed = line.parse();
    for (const [key, node] of parsed.nodes ?? []) if (isOwn(nodes.peek(key))) nodes.set(key, node);
    // Of two records of one path, the later counts.
    for (const record of parsed.outputs?.toReversed() ?? []) {
      const stub = outputs.peek(record.path);
      if (isOwn<RecordStub>(stub)) outputs.set(record.path, Object.assign(record, { turn: stub.turn }));
    }
  }
  return {
    nodes: head.keys.map((name, place) => ({ read, head, name, place })),
    outputs: head.paths.map((name, number) => {
      const { at, emits, dynamic, hash, inputs, weight } = head.traits[head.traitsAt[number] ?? 0] as Traits;
      const place = head.keys.length + number;
      const owner = head.owners[number] ?? '';
      return { read, head, name, place, owner, at, emits, dynamic, hash, inputs, weight, turn: turnOf(name, at) };
    }),
  };
}
