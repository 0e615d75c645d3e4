// The containers that let a change cost what it changes.
import { thresholds } from './thresholds.js';

/** A map that forks without copying. Runs overlap, and each keeps the version that it began with. */
export class Table<T> {
  constructor(
    private readonly base = new Map<string, T>(),
    /** In a fork: what differs from the base, which it shares. */
    private readonly overlay?: Map<string, T | undefined>,
  ) {}

  get(key: string): T | undefined {
    return this.overlay?.has(key) ? this.overlay.get(key) : this.base.get(key);
  }

  /** Undefined removes the key. */
  set(key: string, value: T | undefined): void {
    if (this.overlay) this.overlay.set(key, value);
    else if (value === undefined) this.base.delete(key);
    else this.base.set(key, value);
  }

  entries(): Iterable<[string, T]> {
    return this.overlay?.size ? this.merged() : this.base;
  }

  values(): T[] {
    return [...(this.overlay?.size ? this.merged() : this.base).values()];
  }

  /** From here on, only the fork may be changed. */
  fork(): Table<T> {
    if (this.base.size === 0 && !this.overlay) return new Table();
    const isFull = (this.overlay?.size ?? 0) > thresholds.mostOverlaid;
    return isFull ? new Table(this.merged()) : new Table(this.base, new Map(this.overlay));
  }

  private merged(): Map<string, T> {
    const merged = new Table(new Map(this.base));
    for (const [key, value] of this.overlay ?? []) merged.set(key, value);
    return merged.base;
  }
}

/** A list of up to this many names is smaller and quicker than a set. */
const FEW_NAMES = 12;

/** Sets of names by key. Most keys have one name or a few. */
export class Links {
  private readonly links = new Map<string, string | string[] | Set<string>>();

  has(key: string): boolean {
    return this.links.has(key);
  }

  count(key: string): number {
    const names = this.links.get(key) ?? [];
    return typeof names === 'string' ? 1 : Array.isArray(names) ? names.length : names.size;
  }

  keys(): string[] {
    return [...this.links.keys()];
  }

  get(key: string): string[] {
    const names = this.links.get(key) ?? [];
    return typeof names === 'string' ? [names] : [...names];
  }

  /** Gives how many names the key has then, as `delete` does. */
  add(key: string, name: string): number {
    const names = this.links.get(key) ?? name;
    if (typeof names === 'string')
      return (this.links.set(key, names === name ? name : [names, name]), names === name ? 1 : 2);
    if (!Array.isArray(names)) return names.add(name).size;
    if (names.includes(name)) return names.length;
    // `push` would leave room for 16 more.
    this.links.set(key, names.length < FEW_NAMES ? names.concat(name) : new Set(names).add(name));
    return names.length + 1;
  }

  delete(key: string, name: string): number {
    const names = this.links.get(key);
    if (names instanceof Set) names.delete(name);
    else if (names !== undefined)
      this.links.set(
        key,
        [names].flat().filter((each) => each !== name),
      );
    const count = this.count(key);
    if (count === 0) this.clear(key);
    return count;
  }

  clear(key: string): void {
    this.links.delete(key);
  }
}

const MOST_LOGGED = 20_000;

/** The names that changed of late. Each reader keeps its own position. */
export class ChangeLog {
  private names: string[] = [];
  private dropped = 0;

  get position(): number {
    return this.dropped + this.names.length;
  }

  add(name: string): void {
    if (this.names.push(name) < MOST_LOGGED) return;
    this.names = this.names.slice(MOST_LOGGED / 2);
    this.dropped += MOST_LOGGED / 2;
  }

  /** Anything may have changed. */
  clear(): void {
    this.dropped = this.position + 1;
    this.names = [];
  }

  /** Undefined when the position is too old to tell. */
  since(position: number): Set<string> | undefined {
    return position < this.dropped ? undefined : new Set(this.names.slice(position - this.dropped));
  }
}

/** By bisection: the first place in a sorted list whose item does not come before what is sought. */
export function bisect<T>(sorted: ArrayLike<T>, comesBefore: (item: T) => boolean): number {
  let first = 0;
  for (let last = sorted.length; first < last;) {
    const middle = (first + last) >> 1;
    if (comesBefore(sorted[middle] as T)) first = middle + 1;
    else last = middle;
  }
  return first;
}

/** Whether two lists hold the very same items. */
export function isSameList<T>(a: readonly T[] | undefined, b: readonly T[] | undefined): boolean {
  return a === b || (!!a && a.length === b?.length && a.every((each, place) => each === b[place]));
}

/** How many items two lists share at their start, and then at their end. */
export function sharedEnds<T>(a: readonly T[], b: readonly T[]): [start: number, end: number] {
  const most = Math.min(a.length, b.length);
  let [start, end] = [a === b ? most : 0, 0];
  while (start < most && a[start] === b[start]) start++;
  while (start + end < most && a[a.length - 1 - end] === b[b.length - 1 - end]) end++;
  return [start, end];
}
