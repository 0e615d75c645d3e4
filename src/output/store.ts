import type { Shelves } from '../entries/shelves.js';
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
