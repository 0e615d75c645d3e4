// Every build loads this file, so it must not lead to the S3 client.
import { now } from '../../clock.js';
import type { Ledger } from '../ledger.js';
import { type Batch, EMITTED, type OutputRecord } from '../records.js';

/** The hash of an object that may be there, with any content. */
const UNKNOWN = '?';

/** Records that say "an object may be here, and nobody knows what it holds", with the work that this leaves owed. */
export function doubts(records: Ledger, doubted: readonly OutputRecord[]): Required<Pick<Batch, 'outputs' | 'owed'>> {
  const at = now() + Math.random() / 2;
  const pagesFor = ({ path, owner }: OutputRecord): string[] =>
    owner === EMITTED ? [path, ...records.index('emitted').get(path).slice(0, 1)] : [path];
  return {
    // The later time makes it news to the runs that are under way.
    outputs: doubted.map((record) => ({
      ...record,
      at: Math.max(record.at, records.changedSince(record.path, 0) ?? 0) + 0.001,
      hash: record.hash ?? UNKNOWN,
      stamp: undefined,
    })),
    owed: doubted.flatMap(pagesFor).map((path) => [path, at]),
  };
}
