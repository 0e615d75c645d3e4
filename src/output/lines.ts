// The records as lines of a journal, in a file or in Redis. Release 1.1.0 passes over the keys `head`, `nodes`,
// `verified` and `owedKeys`, and takes an entry's held version for a bad one, by its `problem`.
import { orElse } from '../base/errors.js';
import { isPassing } from '../graph/inputs.js';
import type { NodeTable } from '../graph/node-table.js';
import type { GraphNode } from '../graph/node.js';
import { type PackedLine, PackedNode, type Places, type Summary } from '../graph/packed-node.js';
import { type JournalState, parseJson } from '../journal/journal.js';
import type { RecordSet } from './record-set.js';
import type { Batch, OutputRecord } from './records.js';

interface Packed extends Places {
  indirect?: number[] | undefined;
}

/** With this, a reader can leave the table unparsed, which is most of a line. */
interface Head {
  /** Of the nodes, and then the outputs. */
  summary: Summary;
  /** What is needed of the table at once: the keys of the nodes, and the inputs that `isPassing`. */
  known: [place: number, input: string][];
}

/** Nodes and outputs name their inputs by place in `table`, so that each stands once. */
export type Line = Omit<Batch, 'nodes' | 'outputs'> & {
  head?: Head | undefined;
  /** As JSON, while it is unparsed. */
  table?: string[] | Buffer;
  nodes?: (Packed & { key: number })[];
  outputs?: (Omit<OutputRecord, keyof GraphNode> & Packed)[];
};

/**
 * Release 1.1.0 knows no nodes. Its `indirect` has all the inputs of a page's contents, and it compares those contents
 * once one is stale. So ours starts with this, which it takes for stale.
 */
const HAS_NODES = 'query:["nodes"] -';

/** How a line with a head starts, and how its last key does. */
const [HEAD, TABLE] = ['{"head":', ',"table":['];

/** The unsaved nodes go along with whatever relies on them. */
export function withUnsaved(batch: Batch, { nodes: { unsaved } }: RecordSet): Batch {
  const relies = unsaved.size > 0 && (batch.outputs ?? batch.verified);
  return relies ? { ...batch, nodes: [...(batch.nodes ?? []), ...unsaved] } : batch;
}

export function pack(batch: Batch, { listener }: RecordSet): Line {
  const { nodes = [] } = batch;
  if (!batch.outputs && nodes.length === 0) return batch as Line;
  const places = new Map<string, number>();
  const place = (input: string): number => places.get(input) ?? places.set(input, places.size).size - 1;
  // Spelt out, since spreading 100,000 records is slow.
  const outputs = batch.outputs?.map(
    ({
      path,
      owner,
      entry,
      at,
      hash,
      stamp,
      params,
      dynamic,
      emits,
      keep,
      until,
      inputs,
      contents,
      indirect = [],
    }) => ({
      path,
      owner,
      entry,
      at,
      hash,
      stamp,
      params,
      dynamic,
      emits,
      keep,
      until,
      inputs: inputs.map(place),
      contents: contents?.map(place),
      indirect: contents && [HAS_NODES, ...indirect].map(place),
    }),
  );
  const packed = nodes.map(([key, { inputs, contents }]) => ({
    key: place(key),
    inputs: inputs.map(place),
    contents: contents?.map(place),
  }));
  const table = [...places.keys()];
  const summary = listener?.summarize([...nodes.map(([, node]) => node), ...(batch.outputs ?? [])]);
  const known = (): string[] => [...nodes.map(([key]) => key), ...table.filter(isPassing)];
  const head = summary && { summary, known: known().map((input): Head['known'][0] => [place(input), input]) };
  return { head, ...batch, nodes: packed.length > 0 ? packed : undefined, outputs, table };
}

function parse(json: Buffer): Line {
  const cut = json.toString('latin1', 0, HEAD.length) === HEAD ? json.indexOf(TABLE) : -1;
  // A job's params may have a key of that name too. What comes before that is no JSON.
  const line = cut < 0 ? undefined : orElse(() => JSON.parse(`${json.toString('utf8', 0, cut)}}`) as Line, undefined);
  return line ? Object.assign(line, { table: json.subarray(cut + TABLE.length - 1, -1) }) : parseJson(json);
}

function packedLine(
  { summary }: Head,
  known: Map<number, string>,
  json: Buffer,
  shared: NodeTable['shared'],
): PackedLine {
  let table: Buffer | string[] = json;
  const keys = new Map([...known].filter(([, input]) => input.startsWith('key:')));
  return {
    summary,
    inputsAt(places) {
      const inputs = (table = Array.isArray(table) ? table : parseJson<string[]>(table).map(shared));
      return places.map((place) => inputs[place] ?? '');
    },
    keysAt: (places) => (keys.size > 0 ? places.flatMap((place) => keys.get(place) ?? []) : []),
  };
}

/** As `unpack`, for a line whose table is unparsed. */
function unpackLazily(line: Line, head: Head, json: Buffer, { shared }: NodeTable): Batch {
  const known = new Map(head.known);
  const [source, inputAt] = [packedLine(head, known, json, shared), (place: number): string => known.get(place) ?? ''];
  let count = 0;
  const nodes = line.nodes?.map((node) => [shared(inputAt(node.key)), new PackedNode(source, count++, node)] as const);
  const outputs = line.outputs?.map((packed) => {
    const record = new PackedNode(source, count++, packed) as unknown as OutputRecord;
    const { indirect, emits } = packed;
    record.path = packed.path;
    record.owner = packed.owner;
    record.entry = packed.entry;
    record.at = packed.at;
    record.hash = packed.hash;
    record.stamp = packed.stamp;
    record.params = packed.params;
    record.dynamic = packed.dynamic;
    record.keep = packed.keep;
    record.until = packed.until;
    record.emits = emits?.map(shared);
    record.indirect = indirect && indirect.length > 1 ? indirect.slice(1).map(inputAt) : undefined;
    return record;
  });
  return { ...(line as Batch), nodes, outputs };
}

/** A record as release 1.1.0 makes it, with the inputs of its contents for its own. */
export function withoutContents<T extends GraphNode>(record: T): T {
  if (record.indirect) record.inputs = [...new Set([...record.inputs, ...record.indirect])];
  record.contents = record.indirect = undefined;
  return record;
}

/** Changes the line, which nobody else holds. */
function unpack(line: Line, all: NodeTable): Batch {
  for (const record of line.generators ?? []) if (record.contents) withoutContents(record);
  if (line.head && Buffer.isBuffer(line.table)) return unpackLazily(line, line.head, line.table, all);
  const { shared } = all;
  const table = (line.table as string[] | undefined)?.map(shared) ?? [];
  const inputAt = (place: number): string => table[place] ?? '';
  for (const packed of line.outputs ?? []) {
    const { inputs, contents, indirect = [], emits } = packed;
    const record = packed as unknown as OutputRecord;
    record.inputs = inputs.map(inputAt);
    if (emits) record.emits = emits.map(shared);
    if (!contents) continue;
    record.contents = contents.map(inputAt);
    if (inputAt(indirect[0] ?? -1) !== HAS_NODES)
      withoutContents(Object.assign(record, { indirect: indirect.map(inputAt) }));
    else record.indirect = indirect.length > 1 ? indirect.slice(1).map(inputAt) : undefined;
  }
  const nodes = line.nodes?.map(
    ({ key, inputs, contents }) =>
      [inputAt(key), { inputs: inputs.map(inputAt), contents: contents?.map(inputAt) }] as const,
  );
  return { ...(line as Batch), nodes };
}

/** The records as a journal sees them. */
export function linesOf(records: RecordSet): JournalState<Line> {
  return {
    parse,
    apply: (line) => records.apply(unpack(line, records.nodes)),
    reset: () => records.reset(),
    *snapshot() {
      for (const batch of records.snapshot()) yield pack(batch, records);
    },
    get size() {
      return records.size;
    },
  };
}
