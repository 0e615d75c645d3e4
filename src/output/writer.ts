import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { removeOutput, statOf } from './destination.js';
import { inBatches } from './journal.js';
import type { Manifest } from './manifest.js';
import { type OutputRecord, pack, VOLATILE } from './records.js';
import { isCopy, type Payload, Staging } from './staging.js';

/** When a run began: by the clock, and by the manifest's count. */
export interface Start {
  at: number;
  turn: number;
}

interface Staged {
  record: OutputRecord;
  /** Absent when the page has no file. */
  payload: Payload | undefined;
  /** The new file, complete. Absent when the one in place is the same. */
  temporary: string | undefined;
  turn: number;
}

const BATCH_FILES = 400;
const BATCH_BYTES = 8 << 20;

/**
 * One run's changes to the destination. Files are written aside, then, under the manifest's lock, recorded and moved
 * into place. So each appears whole, none is ever there unrecorded, and the run that began last has the last word.
 */
export class Writer {
  readonly written: string[] = [];
  readonly removed: string[] = [];
  private staged: Staged[] = [];
  private stagedBytes = 0;
  private readonly staging: Staging;

  constructor(
    private readonly manifest: Manifest,
    private readonly start: Start,
    private readonly onFailure: (path: string, error: unknown) => void,
  ) {
    this.staging = new Staging(manifest.destination, manifest.temporary);
  }

  /** Whether it is time to `flush`. */
  get isFull(): boolean {
    return this.staged.length >= BATCH_FILES || this.stagedBytes >= BATCH_BYTES;
  }

  /** Prepares a file and its record. Without a payload, the path is to have no file. */
  stage(record: OutputRecord, payload: Payload | undefined): void {
    const staged = { record, payload, temporary: undefined, turn: this.manifest.records.turn };
    this.prepare(staged);
    this.staged.push(staged);
    if (payload !== undefined && !isCopy(payload)) this.stagedBytes += payload.length;
  }

  async flush(): Promise<void> {
    if (this.staged.length === 0) return;
    await this.manifest.change(() => {
      const batch = this.staged.filter((staged) => this.attempt(staged, () => this.confirm(staged)));
      this.staged = [];
      this.stagedBytes = 0;
      // A file is recorded before it appears, and removed before it is forgotten.
      if (batch.length > 0) this.manifest.journal.append(pack(batch.map(({ record }) => record)));
      const failed = batch.filter((staged) => !this.attempt(staged, () => this.place(staged)));
      if (failed.length > 0)
        this.forget(failed.filter(({ record }) => !this.hasFile(record)).map(({ record }) => record));
    });
  }

  /** Saves records whose files stay as they are, unless they have been replaced meanwhile. */
  async amend(records: readonly OutputRecord[]): Promise<void> {
    for (const batch of inBatches(records)) {
      await this.manifest.change(() => this.manifest.journal.append(pack(batch.filter(this.isUntouched))));
    }
  }

  /** Removes files and their records, but none that was written after this run began. */
  async prune(records: readonly Pick<OutputRecord, 'path' | 'hash'>[]): Promise<void> {
    for (const batch of inBatches(records, BATCH_FILES)) {
      await this.manifest.change(() => {
        const gone = batch.filter(this.isUntouched).filter(({ path, hash }) => {
          return this.attempt({ record: { path } }, () => hash === undefined || this.remove(path));
        });
        this.forget(gone);
      });
    }
  }

  /** Removes emitted files. `unwanted` is asked again under the lock, since another run may have come to need one. */
  async pruneEmitted(unwanted: () => OutputRecord[]): Promise<void> {
    if (unwanted().length === 0) return;
    await this.manifest.change(() => {
      this.forget(unwanted().filter((record) => this.isUntouched(record) && this.remove(record.path)));
    });
  }

  private readonly isUntouched = ({ path }: { path: string }): boolean =>
    this.manifest.records.changedSince(path, this.start.turn) === undefined;

  private hasFile({ path }: OutputRecord): boolean {
    return statOf(join(this.manifest.destination, path))?.isFile() === true;
  }

  private forget(records: readonly { path: string }[]): void {
    if (records.length > 0) this.manifest.journal.append({ removed: records.map(({ path }) => [path, this.start.at]) });
  }

  private remove(path: string): true {
    if (removeOutput(this.manifest.destination, path)) this.removed.push(path);
    return true;
  }

  /** One file's failure does not stop the others. */
  private attempt(staged: { record: { path: string }; temporary?: string }, work: () => boolean): boolean {
    try {
      if (work()) return true;
    } catch (error) {
      this.onFailure(staged.record.path, error);
    }
    if (staged.temporary) rmSync(staged.temporary, { force: true });
    return false;
  }

  private prepare(staged: Staged): void {
    const { record, payload } = staged;
    if (payload === undefined) return;
    const { hash, stamp, temporary } = this.staging.prepare(
      record.path,
      payload,
      this.manifest.records.outputs.has(record.path),
    );
    // A source that changed while it was copied must not pass for current.
    if (isCopy(payload) && hash !== payload.hash) record.inputs = [VOLATILE, ...record.inputs];
    record.hash = hash;
    record.stamp = stamp;
    staged.temporary = temporary;
    // Its text is needed again only if there is no new file.
    if (temporary !== undefined) staged.payload = '';
  }

  /** Under the lock: whether this run still has the last word on the path. */
  private confirm(staged: Staged): boolean {
    const { records } = this.manifest;
    const { path } = staged.record;
    if ((records.changedSince(path, this.start.turn) ?? 0) > this.start.at) return false;
    if (!staged.temporary && records.changedSince(path, staged.turn) !== undefined) this.prepare(staged);
    return staged.payload !== undefined || records.outputs.get(path)?.hash === undefined || this.remove(path);
  }

  private place({ record: { path }, temporary }: Staged): true {
    if (temporary === undefined) return true;
    this.staging.place(temporary, path);
    this.written.push(path);
    return true;
  }
}
