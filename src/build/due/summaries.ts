// Most inputs are about one page, and have a few readers. So a line of the store says in short which pages its records
// are about, and a new worker reads and indexes a record's inputs only once a change comes near them.
import { orElse } from '../../base/errors.js';
import { isStub } from '../../base/lazy-map.js';
import { addToGroup } from '../../base/maps.js';
import { bisect } from '../../base/tables.js';
import { thresholds } from '../../base/thresholds.js';
import { VERSION } from '../../base/version.js';
import { isOfSite, parseInput } from '../../graph/inputs.js';
import type { GraphNode } from '../../graph/node.js';
import type { Head, Summary } from '../../output/heads.js';
import type { RecordSet } from '../../output/record-set.js';
import type { Settings } from '../../types/index.js';
import { edgesOf } from './edges.js';
import { pickedBy } from './followed.js';
import { isOfOnePage, ofPage, topicsOf } from './topics.js';

type Taken = [name: string, edges: string[]][];
/** The numbers of a line's nodes. */
type Span = [first: number, end: number];

/** A topic and a node make a pair, which is one number: 28 of its 53 bits are the topic's hash. */
const MOST_NODES = 2 ** 25;
const PAIR_BYTES = 8;

/** FNV-1a. Topics that share a hash only have a record read in vain. */
function hashOf(topic: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < topic.length; at++) hash = Math.imul(hash ^ topic.charCodeAt(at), 0x01000193);
  return hash >>> 4;
}

/** Topics may differ between releases, and those of a URL depend on the site's. */
function makerOf({ url }: Settings): string {
  return `${VERSION} ${url ?? ''}`;
}

/** The topics of an input or a node's key that is about single pages. Any other has none. */
function pageTopicsOf(edge: string, settings: Settings): string[] {
  if (/^(?:body|output|skipped):/.test(edge)) return [ofPage(parseInput(edge).name)];
  return orElse(() => {
    const picked = pickedBy(edge);
    const topics = !picked ? topicsOf(edge, settings, new Set()) : picked.range ? [] : [ofPage(picked.id)];
    return topics.every(isOfOnePage) ? topics : [];
  }, []);
}

export function summaryOf(nodes: readonly GraphNode[], settings: Settings): Summary {
  const byEdge = new Map<string, number[]>();
  for (const [place, node] of nodes.entries())
    for (const edge of edgesOf(node, isOfSite)) addToGroup(byEdge, edge, place);
  const inputs: [string, number][] = [];
  const topics = nodes.map(() => new Set<number>());
  const lists = new Set<string>();
  for (const [edge, places] of byEdge) {
    const hashes = places.length > thresholds.fewReaders ? [] : pageTopicsOf(edge, settings).map(hashOf);
    for (const place of places) for (const hash of hashes) topics[place]?.add(hash);
    // One neighbour in each list is spelt out, so that the list is followed.
    const list = edge.includes(',["beside",') ? edge.slice(0, edge.indexOf(',["beside",')) : undefined;
    if (hashes.length === 0 || (list && !lists.has(list) && lists.add(list))) inputs.push([edge, places.length]);
  }
  const pairs = topics.flatMap((hashes, place) => Array.from(hashes, (hash) => hash * MOST_NODES + place));
  const bytes = Buffer.alloc(pairs.length * PAIR_BYTES);
  for (const [at, pair] of pairs.entries()) bytes.writeDoubleLE(pair, at * PAIR_BYTES);
  return { by: makerOf(settings), inputs, topics: bytes.toString('base64') };
}

/** The pairs of all summaries in order, with the places counted from the start of each. */
function pairsOf(starts: ReadonlyMap<Head, number>): Float64Array {
  const sizes = Array.from(starts.keys(), ({ summary }) => Buffer.byteLength(summary.topics, 'base64'));
  const all = new Float64Array(sizes.reduce((sum, size) => sum + size / PAIR_BYTES, 0));
  let count = 0;
  for (const [{ summary }, start] of starts) {
    const bytes = Buffer.from(summary.topics, 'base64');
    const pairs = new DataView(bytes.buffer, bytes.byteOffset);
    for (let at = 0; at < bytes.length; at += PAIR_BYTES) all[count++] = pairs.getFloat64(at, true) + start;
  }
  return all.sort();
}

/** The nodes and outputs that only their summaries stand for. Each `take` gives some up, with their edges. */
export class Summaries {
  /** The keys and paths of all the others, which an index has to link by itself. Tell it of each that comes or goes. */
  readonly others = new Set<string>();
  /** Those of each line in turn. A node's number is its place here. */
  private readonly names: (string | undefined)[] = [];
  private readonly byInput = new Map<string, { count: number; lines: Span[] }>();
  /** Each hash with the number of a node, in order. */
  private readonly byTopic: Float64Array;

  constructor(
    private readonly records: RecordSet,
    private readonly settings: Settings,
  ) {
    const [maker, starts] = [makerOf(settings), new Map<Head, number>()];
    for (const map of [records.nodes.byKey, records.outputs])
      for (const [name, stub] of map.peekAll())
        if (!isStub(stub) || stub.head.summary.by !== maker) this.others.add(name);
        else this.names[(starts.get(stub.head) ?? this.add(stub.head, starts)) + stub.place] = name;
    this.byTopic = pairsOf(starts);
  }

  /** The inputs that are spelt out. */
  inputs(): Iterable<string> {
    return this.byInput.keys();
  }

  /** How many readers one of those had when they were stored. */
  count(input: string): number {
    return this.byInput.get(input)?.count ?? 0;
  }

  takeWith(topic: string): Taken {
    if (!isOfOnePage(topic)) return [];
    const least = hashOf(topic) * MOST_NODES;
    const [first, end] = [least, least + MOST_NODES].map((bound) => bisect(this.byTopic, (pair) => pair < bound));
    return this.take(Array.from(this.byTopic.subarray(first, end), (pair) => this.names[pair - least]));
  }

  /** The readers of an input that `count` leaves out, and perhaps others. */
  takeNear(input: string): Taken {
    return pageTopicsOf(input, this.settings).flatMap((topic) => this.takeWith(topic));
  }

  /** Those that `count` counts, and the others of their lines. */
  takeReadersOf(input: string): Taken {
    const { lines = [] } = this.byInput.get(input) ?? {};
    this.byInput.delete(input);
    return lines.flatMap((line) => this.take(this.names.slice(...line)));
  }

  takeAll(): Taken {
    this.byInput.clear();
    return this.take(this.names);
  }

  /** Gives the number of its first node. */
  private add(head: Head, starts: Map<Head, number>): number {
    const { keys, paths, summary } = head;
    starts.set(head, this.names.length);
    const line: Span = [this.names.length, this.names.length + keys.length + paths.length];
    while (this.names.length < line[1]) this.names.push(undefined);
    for (const [input, count] of summary.inputs) {
      const known = this.byInput.get(input) ?? { count: 0, lines: [] };
      known.count += count;
      if (known.lines.push(line) === 1) this.byInput.set(input, known);
    }
    return line[0];
  }

  private take(names: readonly (string | undefined)[]): Taken {
    const { nodes, outputs } = this.records;
    return names.flatMap((name = ''): Taken => {
      const node = this.others.has(name) ? undefined : (nodes.get(name) ?? outputs.get(name));
      return node && this.others.add(name) ? [[name, edgesOf(node, isOfSite)]] : [];
    });
  }
}
