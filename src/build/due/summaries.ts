// Most inputs are about one page, and have a few readers. So a line of the store says in short which pages its records
// are about, and a new worker reads and indexes a record's inputs only once a change comes near them.
import { orElse } from '../../base/errors.js';
import { bisect } from '../../base/tables.js';
import { thresholds } from '../../base/thresholds.js';
import { VERSION } from '../../base/version.js';
import { isOfSite, parseInput } from '../../graph/inputs.js';
import type { GraphNode } from '../../graph/node.js';
import { PackedNode, type Summary } from '../../graph/packed-node.js';
import type { RecordSet } from '../../output/record-set.js';
import type { Settings } from '../../types/index.js';
import { edgesOf } from './edges.js';
import { pickedBy } from './followed.js';
import { isOfOnePage, ofPage, topicsOf } from './topics.js';

type Taken = [name: string, edges: string[]][];

/** A number has 53 bits: 28 for the hash of a topic, and the others for a node. */
const MOST_NODES = 2 ** 25;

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
    for (const edge of edgesOf(node, isOfSite)) byEdge.get(edge)?.push(place) ?? byEdge.set(edge, [place]);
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
  return { by: makerOf(settings), inputs, topics: topics.map((hashes) => [...hashes]) };
}

/** The nodes that only their summaries stand for. Each `take` gives some up, with their edges. */
export class Summaries {
  /** By their numbers. */
  private readonly nodes: (readonly [name: string, node: PackedNode] | undefined)[] = [];
  /** The number of each summary's first node. */
  private readonly starts = new Map<Summary, number>();
  private readonly byInput = new Map<string, { count: number; summaries: Summary[] }>();
  /** Each hash with the number of a node, in order. */
  private readonly byTopic: Float64Array;

  constructor(
    { nodes, outputs }: RecordSet,
    private readonly settings: Settings,
  ) {
    const maker = makerOf(settings);
    const hold = (name: string, node: GraphNode): void => {
      if (!(node instanceof PackedNode) || node.summary.by !== maker) return;
      this.nodes[(this.starts.get(node.summary) ?? this.add(node.summary)) + node.place] = [name, node];
    };
    for (const [key, node] of nodes.entries()) hold(key, node);
    for (const record of outputs.values()) hold(record.path, record);
    const pairs: number[] = [];
    for (const [{ topics }, start] of this.starts)
      for (const [place, hashes] of topics.entries())
        for (const hash of hashes) pairs.push(hash * MOST_NODES + start + place);
    this.byTopic = new Float64Array(pairs).sort();
  }

  /** The inputs that are spelt out. */
  inputs(): Iterable<string> {
    return this.byInput.keys();
  }

  /** How many readers one of those had when they were stored. */
  count(input: string): number {
    return this.byInput.get(input)?.count ?? 0;
  }

  has(node: GraphNode | undefined): boolean {
    return node instanceof PackedNode && this.nodes[this.numberOf(node)] !== undefined;
  }

  /** Forgets a node that is replaced or gone. Tells whether it was here. */
  drop(node: GraphNode | undefined): boolean {
    if (!this.has(node)) return false;
    this.nodes[this.numberOf(node as PackedNode)] = undefined;
    return true;
  }

  takeWith(topic: string): Taken {
    if (!isOfOnePage(topic)) return [];
    const least = hashOf(topic) * MOST_NODES;
    const [first, end] = [least, least + MOST_NODES].map((bound) => bisect(this.byTopic, (pair) => pair < bound));
    return this.take(Array.from(this.byTopic.subarray(first, end), (pair) => pair - least));
  }

  /** The readers of an input that `count` leaves out, and perhaps others. */
  takeNear(input: string): Taken {
    return pageTopicsOf(input, this.settings).flatMap((topic) => this.takeWith(topic));
  }

  /** Those that `count` counts, and the others of their lines. */
  takeReadersOf(input: string): Taken {
    const { summaries = [] } = this.byInput.get(input) ?? {};
    this.byInput.delete(input);
    return summaries.flatMap((each) => this.take(each.topics.map((_, place) => (this.starts.get(each) ?? 0) + place)));
  }

  takeAll(): Taken {
    this.byInput.clear();
    return this.take([...this.nodes.keys()]);
  }

  /** Gives the number of its first node. */
  private add(summary: Summary): number {
    const start = this.nodes.length;
    this.starts.set(summary, start);
    for (const _ of summary.topics) this.nodes.push(undefined);
    for (const [input, count] of summary.inputs) {
      const known = this.byInput.get(input) ?? { count: 0, summaries: [] };
      known.count += count;
      if (known.summaries.push(summary) === 1) this.byInput.set(input, known);
    }
    return start;
  }

  private numberOf({ summary, place }: PackedNode): number {
    return (this.starts.get(summary) ?? -Infinity) + place;
  }

  private take(numbers: readonly number[]): Taken {
    const taken: Taken = [];
    for (const number of numbers) {
      const [name, node] = this.nodes[number] ?? [];
      if (name !== undefined) taken.push([name, edgesOf(node, isOfSite)]);
      this.nodes[number] = undefined;
    }
    return taken;
  }
}
