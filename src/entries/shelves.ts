import { type Delivery, Shelf } from './shelf.js';
import type { Body, Version } from './version.js';

/** Takes the bodies of one fetch as they come, so that they need not stay in memory. */
export interface Spool {
  put(text: string): Body;
  /** Call this before a delivery names the bodies, or with false when none will. */
  end(isKept: boolean): void | Promise<void>;
}

/** The part of a store that keeps entries, for all processes that share it. Collections go by their keys. */
export interface Shelves {
  /** This process's copy of a collection, caught up with the others. It is always the same object. */
  open(key: string): Promise<Shelf>;
  /** The time of a fetch that begins now: later than that of every fetch that the store has heard of. */
  begin(key: string): Promise<number>;
  spool(key: string): Spool;
  /** Saves what `decide` gives. It sees the shelf caught up, and nobody else changes that meanwhile. */
  deliver(key: string, decide: (shelf: Shelf) => Delivery): Promise<void>;
  /** A body's file and its place there, unless it is in memory. */
  locate(key: string, version: Version): Body;
  /** Makes a test of whether a body can still be read. */
  checker(key: string): (version: Version) => boolean;
  /** Gives back the room of what has been replaced, when that is due. */
  tidy(): Promise<void>;
}

/** A copy of a store's entries in memory, for a run that may change nothing. */
export class ScratchShelves implements Shelves {
  private readonly copies = new Map<string, Promise<Shelf>>();

  constructor(private readonly real: Shelves) {}

  open(key: string): Promise<Shelf> {
    const copy = async (): Promise<Shelf> => {
      const shelf = new Shelf();
      for (const delivery of (await this.real.open(key)).snapshot()) shelf.apply(delivery);
      return shelf;
    };
    const known = this.copies.get(key) ?? copy();
    return (this.copies.set(key, known), known);
  }

  async begin(key: string): Promise<number> {
    return (await this.open(key)).latest + 1;
  }

  spool(): Spool {
    return { put: (text) => text, end: () => undefined };
  }

  async deliver(key: string, decide: (shelf: Shelf) => Delivery): Promise<void> {
    const shelf = await this.open(key);
    shelf.apply(decide(shelf));
  }

  locate(key: string, version: Version): Body {
    return this.real.locate(key, version);
  }

  checker(key: string): (version: Version) => boolean {
    return this.real.checker(key);
  }

  async tidy(): Promise<void> {}
}
