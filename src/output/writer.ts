import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, SiteError } from '../errors.js';
import { digest, digestFile } from '../hash.js';
import { folderOf } from '../paths.js';
import { linkAbove, outputStamp, removeOutput, stampIfSame, statOf } from './destination.js';
import { inBatches } from './journal.js';
import type { Manifest } from './manifest.js';
import { type OutputRecord, pack } from './records.js';

/** What goes into a file: text, bytes, or another file, which is not held in memory. */
export type Payload = string | Uint8Array | { copyOf: string; hash: string };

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

const scratch = Buffer.allocUnsafeSlow(1 << 18);

function isCopy(payload: Payload): payload is { copyOf: string; hash: string } {
  return typeof payload === 'object' && 'copyOf' in payload;
}

/** Text as bytes, which hold until the next call. */
function encode(text: string): Uint8Array {
  // No UTF-16 unit takes more than three bytes.
  return text.length * 3 > scratch.length ? Buffer.from(text) : scratch.subarray(0, scratch.write(text));
}

function write(path: string, bytes: Uint8Array): fs.Stats {
  const file = fs.openSync(path, 'w');
  try {
    for (let done = 0; done < bytes.length;) done += fs.writeSync(file, bytes, done);
    return fs.fstatSync(file);
  } finally {
    fs.closeSync(file);
  }
}

function copy(source: string, path: string, record: OutputRecord): fs.Stats {
  fs.copyFileSync(source, path, fs.constants.COPYFILE_FICLONE);
  const stats = fs.statSync(path);
  // The source may have changed since it was hashed. Then the record must not pass for current.
  const hash = digestFile(path, stats.size);
  if (hash !== record.hash) Object.assign(record, { hash, inputs: ['volatile: yes', ...record.inputs] });
  return stats;
}

/**
 * One run's changes to the destination. Files are written aside, then, under the manifest's lock, recorded and moved
 * into place. So each appears whole, none is ever there unrecorded, and the run that began last has the last word.
 */
export class Writer {
  readonly written: string[] = [];
  readonly removed: string[] = [];
  private staged: Staged[] = [];
  private stagedBytes = 0;
  /** The folders that have been checked, and whether each was there. */
  private readonly folders = new Map<string, boolean>();
  private readonly made = new Set<string>();
  private prefix: string | undefined;
  private count = 0;

  constructor(
    private readonly manifest: Manifest,
    private readonly start: Start,
    private readonly onFailure: (path: string, error: unknown) => void,
  ) {}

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
    if (staged.temporary) fs.rmSync(staged.temporary, { force: true });
    return false;
  }

  private prepare(staged: Staged): void {
    const { record, payload } = staged;
    if (payload === undefined) return;
    const mayBeThere = this.checkFolder(record.path) || this.manifest.records.outputs.has(record.path);
    const content = typeof payload === 'string' ? encode(payload) : payload;
    record.hash = isCopy(content) ? content.hash : digest(content);
    record.stamp = mayBeThere ? stampIfSame(`${this.manifest.destination}/${record.path}`, record.hash) : undefined;
    if (record.stamp !== undefined) return;
    const temporary = this.temporaryName();
    record.stamp = outputStamp(isCopy(content) ? copy(content.copyOf, temporary, record) : write(temporary, content));
    staged.temporary = temporary;
    // Its text is needed again only if there is no new file.
    staged.payload = '';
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
    const file = `${this.manifest.destination}/${path}`;
    if (!this.made.has(folderOf(path)) && this.folders.get(folderOf(path)) === false) {
      fs.mkdirSync(dirname(file), { recursive: true });
      this.made.add(folderOf(path));
    }
    try {
      this.move(temporary, file);
    } catch {
      // Pruning may have taken the folder.
      fs.mkdirSync(dirname(file), { recursive: true });
      this.move(temporary, file);
    }
    this.written.push(path);
    return true;
  }

  private move(temporary: string, file: string): void {
    try {
      fs.renameSync(temporary, file);
    } catch (error) {
      if (codeOf(error) !== 'EXDEV') throw error;
      this.moveAcrossDevices(temporary, file);
    }
  }

  /** The lock makes one name enough, so that a killed run's leftover is gone with the next write. */
  private moveAcrossDevices(temporary: string, file: string): void {
    const beside = join(this.manifest.destination, '.stasis.tmp');
    fs.rmSync(beside, { force: true });
    fs.copyFileSync(temporary, beside);
    fs.renameSync(beside, file);
    fs.unlinkSync(temporary);
  }

  /** Refuses a path that leads through a link, and tells whether its folder was there when this run first looked. */
  private checkFolder(path: string): boolean {
    const { destination } = this.manifest;
    const folder = folderOf(path);
    let isThere = this.folders.get(folder);
    if (isThere !== undefined) return isThere;
    const link = linkAbove(destination, path);
    if (link)
      throw new SiteError(`cannot write ${path}: "${link}" in the destination is a link, which is not followed`);
    this.folders.set(folder, (isThere = statOf(`${destination}/${folder}`) !== undefined));
    return isThere;
  }

  private temporaryName(): string {
    if (this.prefix === undefined) {
      fs.mkdirSync(this.manifest.temporary, { recursive: true });
      this.prefix = join(this.manifest.temporary, randomUUID());
    }
    return `${this.prefix}-${this.count++}`;
  }
}
