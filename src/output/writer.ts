import { rmSync } from 'node:fs';
import { inBatches } from '../journal/journal.js';
import { hasFile, removeOutput, setAside } from './destination.js';
import { type Batch, type Effects, type OutputRecord, VOLATILE } from './records.js';
import { isCopy, type Payload, Staging } from './staging.js';
import type { Save, Store } from './store.js';

/** When a run began: by the clock, and by the store's count. */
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

/** Where a run writes. */
export interface Target {
  readonly store: Store;
  readonly destination: string;
  /** The folder of the records, which also takes unfinished files and those that are set aside. */
  readonly state: string;
}

const BATCH_FILES = 400;
/** A job whose worker has died is taken up again long before this. */
const EFFECTS_MS = 60 * 60 * 1000;

/**
 * One run's changes to the destination. Files are written aside, then, under the store's lock, recorded and moved
 * into place. So each appears whole, none is ever there unrecorded, and the run that began last has the last word.
 */
export class Writer {
  readonly written: string[] = [];
  readonly removed: string[] = [];
  readonly failures = new Map<string, unknown>();
  /** The files that were not Stasis's, and the folder that has them now. */
  readonly setAside: string[] = [];
  readonly asideFolder: string;
  private staged: Staged[] = [];
  private readonly staging: Staging;
  private readonly store: Store;
  private readonly destination: string;

  constructor(
    { store, destination, state }: Target,
    private readonly start: Start,
    /** With `job`, what is written and removed is recorded for its later tries, and with `isPurged` for a purge. */
    private readonly notes: { job?: string | undefined; isPurged?: boolean } = {},
  ) {
    this.store = store;
    this.destination = destination;
    this.staging = new Staging(destination, `${state}/tmp`);
    this.asideFolder = `${state}/kept/${new Date(start.at).toISOString().replaceAll(':', '')}`;
  }

  /** Prepares a file and its record. Without a payload, the path is to have no file. */
  stage(record: OutputRecord, payload: Payload | undefined): void {
    const staged = { record, payload, temporary: undefined, turn: this.store.records.turn };
    if (this.attempt(staged, () => this.prepare(staged))) this.staged.push(staged);
  }

  async flush(): Promise<void> {
    if (this.staged.length === 0) return;
    await this.store.change((save) => {
      const batch = this.staged.filter((staged) => this.attempt(staged, () => this.confirm(staged, save)));
      const written = batch.flatMap(({ record, temporary }) => (temporary ? record.path : []));
      // After a power cut, a file may be new although its record, and the purge that went with it, are lost.
      const isNews = ({ path, hash }: OutputRecord): boolean =>
        (this.store.records.outputs.get(path)?.hash ?? hash) !== hash;
      const changed = this.notes.isPurged ? batch.filter(({ record, temporary }) => temporary ?? isNews(record)) : [];
      const purges = this.purges(changed.map(({ record }) => record.path));
      this.staged = [];
      // A file is recorded before it appears, and removed before it is forgotten.
      if (batch.length > 0)
        save({ outputs: batch.map(({ record }) => record), effects: this.effects(written, []), purges });
      const failed = batch.filter((staged) => !this.attempt(staged, () => this.place(staged)));
      this.forget(
        failed.map(({ record }) => record).filter(({ path }) => !hasFile(this.destination, path)),
        save,
      );
    });
  }

  /** Saves records whose files stay as they are, unless they have been replaced meanwhile. */
  async amend(records: readonly OutputRecord[]): Promise<void> {
    for (const batch of inBatches(records))
      await this.store.change((save) => save({ outputs: batch.filter(this.isUntouched) }));
  }

  /** Removes files and their records, but none that was written after this run began. `isUnwanted` is asked under the lock. */
  async prune(records: readonly OutputRecord[], isUnwanted = (_: OutputRecord) => true): Promise<void> {
    for (const batch of inBatches(records, BATCH_FILES)) {
      await this.store.change((save) => {
        const unwanted = batch.filter((record) => this.isUntouched(record) && isUnwanted(record));
        this.announce(
          unwanted.flatMap(({ path, hash }) => (hash === undefined ? [] : path)),
          save,
        );
        const gone = unwanted.filter((record) =>
          this.attempt({ record }, () => record.hash === undefined || this.remove(record.path)),
        );
        this.forget(gone, save);
      });
    }
  }

  /** Call this before files are removed: a run that dies after that would leave no trace of them. */
  announce(removed: string[], save: Save): void {
    const [effects, purges] = [this.effects([], removed), this.purges(removed)];
    if (effects ?? purges) save({ effects, purges });
  }

  /** Keeps a copy of a file that is about to be replaced or removed, and that Stasis did not write. */
  keep(path: string): void {
    if (setAside(this.destination, path, this.asideFolder)) this.setAside.push(path);
  }

  private readonly isUntouched = ({ path }: { path: string }): boolean =>
    this.store.records.changedSince(path, this.start.turn) === undefined;

  private effects(written: string[], removed: string[]): Effects | undefined {
    const { job } = this.notes;
    return job && written.length + removed.length > 0
      ? { job, until: Date.now() + EFFECTS_MS, written, removed }
      : undefined;
  }

  private purges(paths: string[]): Batch['purges'] {
    return this.notes.isPurged && paths.length > 0 ? { id: Math.random(), paths } : undefined;
  }

  private forget(records: readonly OutputRecord[], save: Save): void {
    if (records.length > 0) save({ removed: records.map(({ path }) => [path, this.start.at]) });
  }

  private remove(path: string): true {
    if (removeOutput(this.destination, path)) this.removed.push(path);
    return true;
  }

  /** One file's failure does not stop the others. */
  private attempt(staged: { record: OutputRecord; temporary?: string }, work: () => boolean): boolean {
    try {
      if (work()) return true;
    } catch (error) {
      this.failures.set(staged.record.path, error);
    }
    if (staged.temporary) rmSync(staged.temporary, { force: true });
    return false;
  }

  private prepare(staged: Staged): true {
    const { record, payload } = staged;
    if (payload === undefined) return true;
    const { hash, stamp, temporary } = this.staging.prepare(
      record.path,
      payload,
      this.store.records.outputs.has(record.path),
    );
    // A source that changed while it was copied must not pass for current.
    if (isCopy(payload) && hash !== payload.hash) record.inputs = [VOLATILE, ...record.inputs];
    record.hash = hash;
    record.stamp = stamp;
    staged.temporary = temporary;
    // Its text is needed again only if there is no new file.
    if (temporary !== undefined) staged.payload = '';
    return true;
  }

  /** Under the lock: whether this run still has the last word on the path. */
  private confirm(staged: Staged, save: Save): boolean {
    const { records } = this.store;
    const { path } = staged.record;
    if ((records.changedSince(path, this.start.turn) ?? 0) > this.start.at) return false;
    if (!staged.temporary && records.changedSince(path, staged.turn) !== undefined) this.prepare(staged);
    const isOurs = records.outputs.get(path)?.hash !== undefined;
    if (staged.temporary && !isOurs && this.staging.mayHave(path)) this.keep(path);
    if (staged.payload !== undefined || !isOurs) return true;
    this.announce([path], save);
    return this.remove(path);
  }

  private place({ record: { path }, temporary }: Staged): true {
    if (temporary === undefined) return true;
    this.staging.place(temporary, path);
    this.written.push(path);
    return true;
  }
}
