// All that is worked out from inputs is a node: what the rules make of a file or an entry, a part of a generator, a
// memo, a body and an output.
import { digest } from '../base/hash.js';
import { pause } from '../base/pause.js';
import { inputOf, isPassing } from './inputs.js';

/**
 * What a node read. One that others read goes by a key, which is an input too: its name and the hash of its value, as
 * in `body:a.md 3fZ`. A node says "these inputs give that value", which stays true however old it is.
 */
export interface GraphNode {
  /** Files, lists, fields and keys: what can be looked up with no run of the site's code. */
  inputs: readonly string[];
  /** The keys of the nodes whose values it read. */
  contents?: readonly string[] | undefined;
  /** Those of their inputs that `isPassing`, so that a `depends()` key finds its readers at once. */
  indirect?: readonly string[] | undefined;
  /** The nodes of `contents`, while they are at hand. This is never stored. */
  from?: ReadonlyMap<string, GraphNode> | undefined;
}

/** How the graph reaches its stored nodes. */
export interface Nodes {
  get(key: string): GraphNode | undefined;
}

type Waiting<T> = Generator<PromiseLike<unknown>, T, unknown>;

/** The present, which nodes are checked against. */
export interface Check {
  isCurrent(input: string): boolean;
  readonly nodes?: Nodes;
  /** Runs a node again, and tells whether its key is the same. Undefined if it cannot be run just now. */
  rerun?(key: string, mayWait: boolean): Waiting<boolean | undefined>;
  /** What was found for each key so far. */
  readonly found?: Map<string, string | undefined>;
}

/** The first input of a node that is not what it was; undefined if the node is current. */
export function* whyStale(node: GraphNode, check: Check, mayWait = false): Waiting<string | undefined> {
  for (const input of node.inputs) if (!check.isCurrent(input)) return input;
  if (!node.contents) return undefined;
  const { found = new Map<string, string | undefined>() } = check;
  for (const key of node.contents) {
    if (!found.has(key)) {
      const read = node.from?.get(key) ?? check.nodes?.get(key);
      // Nodes of different runs can name each other in a cycle.
      found.set(key, key);
      if (read) found.set(key, yield* whyStale(read, check));
      const paused = mayWait && pause();
      if (paused) yield paused;
    }
    if (found.get(key) === undefined) continue;
    // A node that runs again and gives the same value stops there.
    const isSame = check.rerun ? yield* check.rerun(key, mayWait) : undefined;
    if (!isSame) return isSame === false ? key : found.get(key);
    found.set(key, undefined);
  }
  return undefined;
}

export function isCurrent(node: GraphNode, check: Check): boolean {
  return whyStale(node, check).next().value === undefined;
}

/** The inputs of a node and of all that it read, for a copy that has to do without those. */
export function flattened(node: GraphNode, nodes?: Nodes): readonly string[] {
  if (!node.contents) return node.inputs;
  const [inputs, seen] = [new Set<string>(), new Set([node])];
  for (const each of seen) {
    for (const input of each.inputs) inputs.add(input);
    for (const key of each.contents ?? []) {
      const read = each.from?.get(key) ?? nodes?.get(key);
      // As an input, a key is never current.
      if (read) seen.add(read);
      else inputs.add(key);
    }
  }
  return [...inputs];
}

const passing = new WeakMap<GraphNode, readonly string[]>();

/** The inputs that can change with no change to the site, with those of all that a node read. */
export function passingOf(node: GraphNode): readonly string[] {
  const known = passing.get(node) ?? node.inputs.filter(isPassing).concat(node.indirect ?? []);
  return (passing.set(node, known), known);
}

/** The `depends()` keys that reach a node. */
export function keysOf({ inputs, indirect }: GraphNode): string[] {
  const keys: string[] = [];
  for (const input of indirect ? [...inputs, ...indirect] : inputs)
    if (input.startsWith('key:')) keys.push(input.slice('key:'.length, input.lastIndexOf(' ')));
  return keys;
}

/** A node's key. Its readers hold copies of its `depends()` keys, so other keys count as another value. */
export function keyOfNode(kind: string, name: string, hash: string, node: GraphNode): string {
  const keys = keysOf(node);
  return inputOf(kind, name, keys.length > 0 ? hash + digest([...new Set(keys)].sort().join('\0')) : hash);
}
