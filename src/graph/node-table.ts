import { isStub, LazyMap, type Stub } from '../base/lazy-map.js';
import { isSameList } from '../base/tables.js';
import { WRITTEN } from './inputs.js';
import type { GraphNode, Nodes } from './node.js';

/** A `Map` holds 16 million keys at most. Past this many, inputs are shared only from then on. */
const MOST_SHARED = 8_000_000;

/** The stored nodes that outputs have read, in memory. Each distinct input stands once, for them and for the outputs. */
export class NodeTable<S extends Stub = Stub> implements Nodes {
  /** The nodes that the store has yet to get. */
  readonly unsaved = new Map<string, GraphNode>();
  /** A stub may be put in only under a new key, and a node only in the place of its stub. */
  readonly byKey = new LazyMap<GraphNode, S>();
  private readonly copies = new WeakMap<GraphNode, GraphNode>();
  private readonly inputs = new Map<string, string>();

  /** `at` is when the run began that made the node, if that is a run of this process. */
  constructor(
    private readonly onChange: (
      key: string,
      before: GraphNode | undefined,
      after: GraphNode | undefined,
      at?: number,
    ) => void,
  ) {}

  get(key: string): GraphNode | undefined {
    return this.byKey.get(key);
  }

  entries(): Iterable<[string, GraphNode]> {
    return this.byKey.entries();
  }

  /** The one copy of an input. A page's own data, text and neighbours have one reader or two, and are not worth it. */
  readonly shared = (input: string): string => {
    if (input.startsWith('data:') || input.startsWith('page:') || input.includes('"beside"')) return input;
    const known = this.inputs.get(input);
    if (known !== undefined) return known;
    if (this.inputs.size >= MOST_SHARED) this.inputs.clear();
    return (this.inputs.set(input, input), input);
  };

  forgetInputs(): void {
    this.inputs.clear();
  }

  /** Takes the nodes that a fresh one has read, to be saved with the next records. */
  add({ from }: Pick<GraphNode, 'from'>, at?: number): void {
    for (const [key, node] of from ?? []) {
      const copy = this.copies.get(node);
      if (key.startsWith(WRITTEN) || (copy && copy === this.byKey.get(key))) continue;
      this.add(node, at);
      const fresh = { inputs: node.inputs.map(this.shared), contents: node.contents?.map(this.shared) };
      if (this.replace(key, fresh, at)) this.unsaved.set(key, fresh);
      this.copies.set(node, this.byKey.get(key) ?? fresh);
    }
  }

  /** Takes a node from the store. Tells whether it overrules one that is there. */
  load(key: string, node: GraphNode): boolean {
    const isKnown = this.byKey.has(key);
    const isOurs = this.unsaved.delete(key);
    return (this.replace(key, node) || isOurs) && isKnown;
  }

  delete(key: string): void {
    const before = this.byKey.get(key);
    if (!this.unsaved.has(key) && this.byKey.delete(key)) this.onChange(key, before, undefined);
  }

  /** Forgets the nodes that none of some readers reaches, and the inputs that nothing has. */
  keepFor(readers: Iterable<GraphNode>): void {
    const reached = new Set<string>();
    const keep = (node: GraphNode | undefined): void => {
      for (const input of node?.inputs ?? []) this.shared(input);
      for (const key of node?.contents ?? []) reached.add(this.shared(key));
    };
    this.inputs.clear();
    for (const reader of readers) keep(reader);
    for (const key of reached) keep(this.byKey.get(key));
    for (const [key, node] of this.byKey.peekAll()) {
      if (reached.has(key)) continue;
      if (isStub(node)) this.byKey.delete(key);
      else this.delete(key);
    }
  }

  private replace(key: string, node: GraphNode, at?: number): boolean {
    const before = this.byKey.get(key);
    if (before && isSameList(before.inputs, node.inputs) && isSameList(before.contents, node.contents)) return false;
    this.byKey.set(key, node);
    this.onChange(key, before, node, at);
    return true;
  }
}
