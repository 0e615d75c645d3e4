/** Stands in a `LazyMap` for a value that has not been read yet. */
export interface Stub {
  /** Puts the value in its place, and perhaps others in theirs. */
  read(): void;
}

export function isStub(value: unknown): value is Stub {
  return (value as Partial<Stub> | undefined)?.read !== undefined;
}

/** A map that reads a value when it is first asked for. */
export class LazyMap<T, S extends Stub> {
  private readonly map = new Map<string, T | S>();

  get size(): number {
    return this.map.size;
  }

  has(key: string): boolean {
    return this.map.has(key);
  }

  get(key: string): T | undefined {
    const value = this.map.get(key);
    return (isStub(value) ? (value.read(), this.map.get(key)) : value) as T | undefined;
  }

  /** The value or its stub. */
  peek(key: string): T | S | undefined {
    return this.map.get(key);
  }

  /** The keys with their values or stubs. */
  peekAll(): Iterable<[string, T | S]> {
    return this.map;
  }

  set(key: string, value: T | S): void {
    this.map.set(key, value);
  }

  delete(key: string): boolean {
    return this.map.delete(key);
  }

  keys(): IterableIterator<string> {
    return this.map.keys();
  }

  *values(): IterableIterator<T> {
    for (const [key, value] of this.map) yield (isStub(value) ? this.get(key) : value) as T;
  }

  *entries(): IterableIterator<[string, T]> {
    for (const [key, value] of this.map) yield [key, (isStub(value) ? this.get(key) : value) as T];
  }
}
