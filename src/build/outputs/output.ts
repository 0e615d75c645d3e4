import type { OutputRecord } from '../../output/records.js';
import type { Made } from '../../render/body.js';

/** What is to be at a path, and what that was made from. */
export interface Output {
  readonly record: OutputRecord;
  /** Absent when the page has no file. */
  readonly made: Made | undefined;
}
