// The containers that let a change cost what it changes.

/** A fork copies its changes, so beyond this many they are merged into a map of their own. */
const MOST_OVERLAID = 2000;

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

  values(): T[] {
    return [...(this.overlay?.size ? this.merged() : this.base).values()];
  }

  /** From here on, only the fork may be changed. */
  fork(): Table<T> {
    const isFull = (this.overlay?.size ?? 0) > MOST_OVERLAID;
    return isFull ? new Table(this.merged()) : new Table(this.base, new Map(this.overlay));
  }

  private merged(): Map<string, T> {
    const merged = new Table(new Map(this.base));
    for (const [key, value] of this.overlay ?? []) merged.set(key, value);
    return merged.base;
  }
}

/** Sets of names by key. Most keys have one name, which then costs no set. */
export class Links {
  private readonly links = new Map<string, string | Set<string>>();

  has(key: string): boolean {
    return this.links.has(key);
  }

  keys(): string[] {
    return [...this.links.keys()];
  }

  get(key: string): string[] {
    const names = this.links.get(key) ?? [];
    return typeof names === 'string' ? [names] : [...names];
  }

  add(key: string, name: string): void {
    const names = this.links.get(key) ?? name;
    if (typeof names === 'object') names.add(name);
    else this.links.set(key, names === name ? name : new Set([names, name]));
  }

  delete(key: string, name: string): void {
    const names = this.links.get(key);
    if (names === name || (typeof names === 'object' && names.delete(name) && names.size === 0)) this.links.delete(key);
  }
}

const MOST_LOGGED = 20_000;

/** The names that changed of late. Each reader keeps its own mark. */
export class Log {
  private names: string[] = [];
  private dropped = 0;

  get mark(): number {
    return this.dropped + this.names.length;
  }

  add(name: string): void {
    if (this.names.push(name) < MOST_LOGGED) return;
    this.names = this.names.slice(MOST_LOGGED / 2);
    this.dropped += MOST_LOGGED / 2;
  }

  /** Anything may have changed. */
  clear(): void {
    this.dropped = this.mark + 1;
    this.names = [];
  }

  /** Undefined when the mark is too old to tell. */
  since(mark: number): Set<string> | undefined {
    return mark < this.dropped ? undefined : new Set(this.names.slice(mark - this.dropped));
  }
}

/** By bisection: the first place in a sorted list whose item does not come before what is sought. */
export function bisect<T>(sorted: readonly T[], comesBefore: (item: T) => boolean): number {
  let first = 0;
  for (let last = sorted.length; first < last;) {
    const middle = (first + last) >> 1;
    if (comesBefore(sorted[middle] as T)) first = middle + 1;
    else last = middle;
  }
  return first;
}
