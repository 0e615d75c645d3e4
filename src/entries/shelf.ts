import { inBatches } from '../journal/journal.js';
import { Log } from '../tables.js';
import { revive, type Version } from './version.js';

/** What one fetch, or a part of a long one, does to a shelf. */
export interface Delivery {
  entries?: readonly Version[];
  removed?: readonly string[];
  /** The entries that a fetch found unchanged or gone, each with when it began. An earlier fetch has no say on them. */
  confirmed?: readonly (readonly [id: string, at: number])[];
  /** Set for a listing of the whole collection: when it began. */
  listedAt?: number;
  cursor?: { value: unknown; at: number };
}

/** No fetch lasts this long, so none that is under way began before. */
const FETCH_MS = 24 * 60 * 60 * 1000;

/** The stored entries of one collection, without their bodies. */
export class Shelf {
  readonly entries = new Map<string, Version>();
  /** The ids that have changed. */
  readonly log = new Log();
  /** When the last listing of all entries began; 0 if there has been none. */
  listedAt = 0;
  cursor: Delivery['cursor'];
  /** When the latest fetch began that it has heard of. */
  latest = 0;
  private readonly confirmed = new Map<string, number>();

  get size(): number {
    return this.entries.size + this.confirmed.size;
  }

  /** When the latest fetch began that had something to say of an entry. */
  decidedAt(id: string): number {
    return Math.max(this.listedAt, this.entries.get(id)?.at ?? 0, this.confirmed.get(id) ?? 0);
  }

  /** Gives the number of changes. */
  apply({ entries = [], removed = [], confirmed = [], listedAt, cursor }: Delivery): number {
    for (const version of entries) {
      this.entries.set(version.id, revive(version));
      this.log.add(version.id);
      this.latest = Math.max(this.latest, version.at);
    }
    for (const id of removed) if (this.entries.delete(id)) this.log.add(id);
    for (const [id, at] of confirmed) {
      this.confirmed.set(id, at);
      this.latest = Math.max(this.latest, at);
    }
    this.cursor = cursor ?? this.cursor;
    // What was made of it before had only some of its entries, or none.
    if (listedAt && this.listedAt === 0) this.log.clear();
    this.listedAt = listedAt ?? this.listedAt;
    this.latest = Math.max(this.latest, this.listedAt, cursor?.at ?? 0);
    if (listedAt !== undefined) this.forgetBefore(listedAt);
    return entries.length + removed.length + confirmed.length + (listedAt || cursor ? 1 : 0);
  }

  reset(): void {
    this.entries.clear();
    this.confirmed.clear();
    this.log.clear();
    this.listedAt = 0;
    this.cursor = undefined;
  }

  *snapshot(): Generator<Delivery> {
    this.forgetBefore(this.latest - FETCH_MS);
    for (const entries of inBatches(this.entries.values(), 1000)) yield { entries };
    for (const confirmed of inBatches(this.confirmed)) yield { confirmed };
    yield { listedAt: this.listedAt, cursor: this.cursor };
  }

  private forgetBefore(time: number): void {
    for (const [id, at] of this.confirmed) if (at <= time) this.confirmed.delete(id);
  }
}
