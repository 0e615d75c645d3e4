// The records as lines of a journal, in a file or in Redis. Release 1.1.0 passes over the keys `head`, `nodes`,
// `verified` and `owedKeys`, and takes an entry's held version for a bad one, by its `problem`.
import { orElse } from '../base/errors.js';
import { placeIn } from '../base/maps.js';
import type { NodeTable } from '../graph/node-table.js';
import type { GraphNode } from '../graph/node.js';
import { type JournalState, parseJson } from '../journal/journal.js';
import { type Head, headOf } from './heads.js';
import type { RecordSet } from './record-set.js';
import type { Batch, OutputRecord } from './records.js';

interface Packed {
  inputs: number[];
  contents?: number[] | undefined;
  indirect?: number[] | undefined;
}

/** Nodes and outputs name their inputs by place in `table`, so that each stands once. */
export type Line = Omit<Batch, 'nodes' | 'outputs'> & {
  head?: Head | undefined;
  /** Never stored: the JSON from `table` on, while that is unparsed. */
  rest?: Buffer;
  table?: string[];
  nodes?: (Packed & { key: number })[];
  outputs?: (Omit<OutputRecord, keyof GraphNode> & Packed)[];
};

/**
 * Release 1.1.0 knows no nodes. Its `indirect` has all the inputs of a page's contents, and it compares those contents
 * once one is stale. So ours starts with this, which it takes for stale.
 */
const HAS_NODES = 'query:["nodes"] -';

/** How a line with a head starts, and how the part does that the head stands for. */
const [HEAD, REST] = ['{"head":', ',"table":['];

/** The unsaved nodes go along with whatever relies on them. */
export function withUnsaved(batch: Batch, { nodes: { unsaved } }: RecordSet): Batch {
  const relies = unsaved.size > 0 && (batch.outputs ?? batch.verified);
  return relies ? { ...batch, nodes: [...(batch.nodes ?? []), ...unsaved] } : batch;
}

export function pack(batch: Batch, { listener }: RecordSet): Line {
  const { nodes = [], outputs: records = [], ...others } = batch;
  if (!batch.outputs && nodes.length === 0) return batch as Line;
  const places = new Map<string, number>();
  const place = (input: string): number => placeIn(places, input);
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
  const summary = listener?.summarize([...nodes.map(([, node]) => node), ...records]);
  const head = summary && headOf(batch, summary);
  return { head, ...others, table: [...places.keys()], nodes: packed.length > 0 ? packed : undefined, outputs };
}

function parse(json: Buffer): Line {
  const cut = json.toString('latin1', 0, HEAD.length) === HEAD ? json.indexOf(REST) : -1;
  // A job's params may have a key of that name too. What comes before that one is no JSON.
  const line = cut < 0 ? undefined : orElse(() => JSON.parse(`${json.toString('utf8', 0, cut)}}`) as Line, undefined);
  return line ? Object.assign(line, { rest: json.subarray(cut + 1) }) : parseJson(json);
}

/** A record as release 1.1.0 makes it, with the inputs of its contents for its own. */
export function withoutContents<T extends GraphNode>(record: T): T {
  if (record.indirect) record.inputs = [...new Set([...record.inputs, ...record.indirect])];
  record.contents = record.indirect = undefined;
  return record;
}

/** Changes the line, which nobody else holds. */
function unpack(line: Line, { shared }: NodeTable): Batch {
  const table = line.table?.map(shared) ?? [];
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
  for (const record of line.generators ?? []) if (record.contents) withoutContents(record);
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
    apply(line) {
      const { head, rest } = line;
      const parseRest = (): Batch => unpack(JSON.parse(`{${rest?.toString()}`) as Line, records.nodes);
      return records.apply(unpack(line, records.nodes), head && rest && { head, parse: parseRest });
    },
    reset: () => records.reset(),
    *snapshot() {
      for (const batch of records.snapshot()) yield pack(batch, records);
    },
    get size() {
      return records.size;
    },
  };
}
