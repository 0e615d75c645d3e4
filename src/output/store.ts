import { ScratchShelves, type Shelves } from '../entries/shelves.js';
import type { Ledger } from './ledger.js';
import type { Batch } from './records.js';

export type Save = (batch: Batch) => void;

/** Keeps the records of one destination, for all processes that write to it. */
export interface Store {
  /** This process's copy of them, as of the last `refresh` or `change`. */
  readonly records: Ledger;
  /** The entries of the site's collections. */
  readonly shelves: Shelves;
  /**
   * `new`: nothing was ever saved. `damaged`: some records are lost. `shaken`: the machine has restarted since the last
   * change, so the newest records and files may not have reached the disk. The next `change` makes it `sound`; after
   * the last two, the whole site is then owed.
   */
  readonly condition: 'sound' | 'new' | 'damaged' | 'shaken';
  /** Catches up with other processes. */
  refresh(): Promise<void>;
  /** Runs `work`, caught up, while nobody else changes the records or the destination. Saved keys outlast a power cut. */
  change<T>(work: (save: Save) => T): Promise<T>;
  /** Gives back the room of what has been overruled, when that is due. `isThorough` also removes what killed runs left. */
  tidy(isThorough: boolean): Promise<void>;
}

/** For a dry run: a store as it is at the start, whose changes stay in this process's memory. */
export class ScratchStore implements Store {
  readonly records: Ledger;
  readonly shelves: Shelves;
  private read: Promise<void> | undefined;

  constructor(private readonly real: Store) {
    this.records = real.records;
    this.shelves = new ScratchShelves(real.shelves);
  }

  get condition(): Store['condition'] {
    return this.real.condition;
  }

  refresh(): Promise<void> {
    return (this.read ??= this.real.refresh());
  }

  async change<T>(work: (save: Save) => T): Promise<T> {
    await this.refresh();
    return work((batch) => void this.records.apply(batch));
  }

  async tidy(): Promise<void> {}
}
