import { AsyncLocalStorage } from 'node:async_hooks';
import type { Html } from '../html.js';
import type { Inputs } from '../output/records.js';
import type { Content, Heading, PageList, Site } from '../types.js';
import type { Entry } from './entry.js';

export { VOLATILE } from '../output/records.js';

/** The fingerprint of something that is not there. */
export const ABSENT = '-';

/** One thing that was read, and how it was then. */
export function inputOf(kind: string, name: string, fingerprint: string | undefined): string {
  return `${kind}:${name} ${fingerprint ?? ABSENT}`;
}

export function parseInput(input: string): { kind: string; name: string; fingerprint: string } {
  const [colon, space] = [input.indexOf(':'), input.lastIndexOf(' ')];
  return { kind: input.slice(0, colon), name: input.slice(colon + 1, space), fingerprint: input.slice(space + 1) };
}

/** Whether `inputOf` would give this input, found without making it. */
export function isInput(input: string, kind: string, name: string, fingerprint: string): boolean {
  const isAsLong = input.length === kind.length + name.length + fingerprint.length + 2;
  return isAsLong && input.endsWith(fingerprint) && input.startsWith(kind) && input.startsWith(name, kind.length + 1);
}

export function isOfKind(input: string, kinds: readonly string[]): boolean {
  return kinds.includes(input.slice(0, input.indexOf(':')));
}

/** Whether an input can change from one run to the next while all files stay the same. */
export function isPassing(input: string): boolean {
  return isOfKind(input, ['key', 'params', 'volatile']);
}

/** The inputs that the site's list of pages and their data decide. */
export const SITE_KINDS = ['query', 'query-data', 'data', 'page'];

/** A list of pages that can be asked for again. */
export interface Asked {
  readonly entries: readonly Entry[];
  /** Stands for the pages and their order. */
  readonly input: string;
  /** Stands for those and the data of each. */
  readonly dataInput: string;
}

/** A page's rendered body. */
export interface Body {
  readonly html: Html;
  readonly bytes: Uint8Array;
  readonly excerpt: Html;
  readonly headings: readonly Heading[];
}

export type Relation = 'parent' | 'children' | 'siblings' | 'breadcrumbs' | 'alternatives';

/** What answers for the pages during a run. Pages themselves outlive runs, and are shared by those that overlap. */
export interface Host {
  readonly site: Site;
  /** One input that stands for every page and its data. */
  readonly everything: string;
  related(relation: Relation, entry: Entry): PageList;
  body(entry: Entry, reads: Reads): Body;
  output(entry: Entry, reads: Reads): Uint8Array;
  load(entry: Entry, reads: Reads): Promise<void>;
}

/** Work that other work can wait for. */
export interface Waiter {
  readonly label: string;
  readonly waitsFor: Set<Waiter>;
  readonly isDone: boolean;
}

// It holds nothing itself: each piece of users' code runs with its own `Reads`, whichever site it belongs to.
const current = new AsyncLocalStorage<Reads>();

/** The reads of the users' code that is running. */
export function currentReads(): Reads | undefined {
  return current.getStore();
}

const SHORT_LIST = 4;

/** What one render, generator or memo has read. */
export class Reads {
  readonly inputs = new Set<string>();
  /** The lists that it asked the site for, whether or not it looked into them. */
  asked: Set<Asked> | undefined;
  contents: Set<string> | undefined;
  indirect: Set<string> | undefined;
  emits: Map<string, () => Content | Promise<Content>> | undefined;
  needs: Set<Entry> | undefined;
  /** Set while it runs code that can be run again: what that code read too early. */
  early: PromiseLike<unknown>[] | undefined;
  /** How many times it has named keys. */
  dependsCalls = 0;
  private data: Set<Entry> | undefined;
  private lists: Set<Asked> | undefined;
  private unfinished: Reads[] | undefined;

  constructor(
    readonly host: Host,
    readonly waiter: Waiter,
  ) {}

  /** Runs users' code, and notes what it reads here. */
  run<T>(work: () => T): T {
    return current.run(this, work);
  }

  /** Reads of their own for a part of the same work. */
  branch(): Reads {
    const branch = new Reads(this.host, this.waiter);
    branch.early = this.early;
    return branch;
  }

  /** Gives a function that forgets the files emitted or needed from now on: a wasted try names them by stand-ins. */
  checkpoint(): () => void {
    const emits = this.emits && new Map(this.emits);
    const needs = this.needs && new Set(this.needs);
    // Content that is noted again passes its files on again.
    const contents = this.contents && new Set(this.contents);
    return () => void Object.assign(this, { emits, needs, contents });
  }

  note(input: string): void {
    this.inputs.add(input);
  }

  noteData(entry: Entry): void {
    (this.data ??= new Set()).add(entry);
  }

  noteList(list: Asked): void {
    (this.lists ??= new Set()).add(list);
  }

  /** Notes another page's content, and all that it was made from. */
  noteContent(input: string, from: Reads, madeFrom: Inputs): void {
    if (this.contents?.has(input)) return;
    (this.contents ??= new Set()).add(input);
    this.indirect = addAll(addAll(this.indirect, madeFrom.inputs), madeFrom.indirect);
    this.inheritFiles(from);
  }

  /** Takes on all that other work read. */
  include(other: Reads, { inputs, contents, indirect }: Inputs = other.finish()): void {
    addAll(this.inputs, inputs);
    this.contents = addAll(this.contents, contents);
    this.indirect = addAll(this.indirect, indirect);
    this.asked = addAll(this.asked, other.asked);
    this.inheritFiles(other);
  }

  /** How many times it has named keys, with the async memos that it asked for. */
  get keysNamed(): number {
    return (this.unfinished ?? []).reduce((sum, other) => sum + other.keysNamed, this.dependsCalls);
  }

  /** Takes on what work that is still under way will have read. */
  includeLater(other: Reads): void {
    (this.unfinished ??= []).push(other);
  }

  /** All that was read. The data of most of a list stands as one input, not as one for each page. */
  finish(): Inputs {
    for (const other of this.unfinished?.splice(0) ?? []) this.include(other);
    const data = this.data ?? new Set();
    const lists = [...(this.lists ?? [])].sort((a, b) => b.entries.length - a.entries.length);
    for (const { entries } of lists.filter((list) => this.noteWhole(list, data))) {
      for (const entry of entries) data.delete(entry);
    }
    for (const entry of data) this.inputs.add(dataInputOf(entry));
    this.lists = this.data = undefined;
    const { inputs, contents, indirect } = this;
    return contents
      ? { inputs: [...inputs], contents: [...contents], indirect: [...(indirect ?? [])] }
      : { inputs: [...inputs] };
  }

  private noteWhole(list: Asked, data: ReadonlySet<Entry>): boolean {
    const { entries } = list;
    const isMost = (count: number): boolean => entries.length > SHORT_LIST && count * 2 >= entries.length;
    const isWhole = isMost(data.size) && isMost(entries.filter((entry) => data.has(entry)).length);
    this.inputs.add(isWhole ? list.dataInput : list.input);
    return isWhole;
  }

  /** Content may point to the files that its page emits and needs, wherever it is shown. */
  private inheritFiles({ emits, needs }: Reads): void {
    for (const [path, make] of emits ?? []) (this.emits ??= new Map()).set(path, make);
    this.needs = addAll(this.needs, needs);
  }
}

export function dataInputOf({ id, dataHash }: Entry): string {
  return inputOf('data', id, dataHash);
}

function addAll<T>(set: Set<T> | undefined, items: Iterable<T> | undefined): Set<T> | undefined {
  for (const item of items ?? []) (set ??= new Set()).add(item);
  return set;
}
