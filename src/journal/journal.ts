import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { codeOf, SiteError } from '../base/errors.js';
import { digest } from '../base/hash.js';
import { readAt, withFile } from '../base/open-file.js';
import { replaceFile } from '../base/replace-file.js';
import { withLock } from './lock.js';

/** The state that a journal's batches add up to. */
export interface JournalState<Batch> {
  /** Reads a line's JSON, if `JSON.parse` will not do. */
  parse?(this: void, json: Buffer): Batch;
  /** Applies a batch, and gives the number of changes in it. */
  apply(batch: Batch): number;
  /** Forgets all, before the journal is read from its start. */
  reset(): void;
  /** The whole state, as batches. */
  snapshot(): Iterable<Batch>;
  readonly size: number;
  /** The oldest format that can hold a batch, if not all can. A journal's format rises only when a batch needs that. */
  formatOf?(batch: Batch): number;
}

export interface Header {
  format: number;
  /** What the journal is about, such as its destination. */
  about: string;
}

const NEWLINE = 10;
const HEADER_BYTES = 8192;
/** One read gives less than 2 GB, and the journal of a large site is longer. */
const PIECE_BYTES = 4 << 20;

function toLine(value: unknown): Buffer {
  const json = Buffer.from(JSON.stringify(value));
  return Buffer.concat([Buffer.from(`${digest(json)} `), json, Buffer.of(NEWLINE)]);
}

export function parseJson<T>(json: Buffer): T {
  return JSON.parse(json.toString()) as T;
}

function fromLine(line: Buffer, parse: (json: Buffer) => unknown = parseJson): unknown {
  const space = line.indexOf(' ');
  const json = line.subarray(space + 1);
  return space > 0 && line.toString('latin1', 0, space) === digest(json) ? parse(json) : undefined;
}

function firstLine(file: number): Buffer {
  const head = readAt(file, 0, HEADER_BYTES);
  return head.subarray(0, Math.max(0, head.indexOf(NEWLINE)));
}

/** A journal's header, unless it is damaged. */
export function readHeader(path: string): Header | undefined {
  return fromLine(withFile(path, 'r', firstLine)) as Header | undefined;
}

/**
 * A file that several processes append to: a header line, then a line of JSON for each batch of changes, each after
 * its checksum. A small change costs a small write, and a process catches up by reading what was added.
 */
export class Journal<Batch> {
  /** Some of the file could not be read. It stays so until `rewrite`. */
  damaged = false;
  exists = false;
  /** The header line as last read. Each rewrite has its own, which tells others to read from the start. */
  private edition: string | undefined;
  private offset = 0;
  private changes = 0;
  private format: number;

  /** It reads the formats from that of `header` to `newest`. */
  constructor(
    private readonly path: string,
    private readonly header: Header,
    private readonly state: JournalState<Batch>,
    private readonly newest = header.format,
  ) {
    this.format = header.format;
  }

  /** Catches up with other processes. */
  async refresh(): Promise<void> {
    // A last line without its end is either being written or torn. The lock tells which.
    if (!this.read()) await this.locked(() => undefined);
  }

  /** Runs `work`, caught up, while nobody else writes. Only there may `append` and `rewrite` be called. */
  locked<T>(work: () => T): Promise<T> {
    fs.mkdirSync(dirname(this.path), { recursive: true });
    return withLock(`${this.path}.lock`, () => {
      if (!this.read()) this.damaged = true;
      return work();
    });
  }

  /** With `flush`, the batch is on the disk when this returns. */
  append(batch: Batch, flush = false): void {
    const format = this.state.formatOf?.(batch) ?? 0;
    if (!this.exists || this.damaged || format > this.format) this.rewrite(Math.max(format, this.format));
    const line = toLine(batch);
    withFile(this.path, 'a', (file) => {
      fs.appendFileSync(file, line);
      if (flush) fs.fdatasyncSync(file);
    });
    this.offset += line.length;
    this.changes += this.state.apply(batch);
  }

  get isBloated(): boolean {
    return isBloated(this.changes, this.state);
  }

  rewrite(format = this.format): void {
    const header = toLine({ ...this.header, format, edition: randomUUID() });
    const temporary = `${this.path}.new`;
    fs.writeFileSync(temporary, header);
    for (const batch of this.state.snapshot()) fs.appendFileSync(temporary, toLine(batch));
    this.offset = fs.statSync(temporary).size;
    replaceFile(temporary, this.path);
    this.format = format;
    this.edition = header.toString().trimEnd();
    this.changes = this.state.size;
    this.exists = true;
    this.damaged = false;
  }

  /** Applies the new whole lines, and tells whether they were all there is. */
  private read(): boolean {
    let file: number;
    try {
      file = fs.openSync(this.path, 'r');
    } catch (error) {
      if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR') throw error;
      if (this.exists) this.lose(false);
      return true;
    }
    try {
      const { size } = fs.fstatSync(file);
      const header = firstLine(file);
      const isKnown = header.toString() === this.edition;
      if (this.exists && (isKnown ? size < this.offset : !fromLine(header))) return (this.lose(true), true);
      if (!isKnown) this.restart(header);
      return this.readUpTo(file, size);
    } finally {
      fs.closeSync(file);
    }
  }

  /** The file was removed or cut short under this process. What it has read may be all that is left, so it stays. */
  private lose(exists: boolean): void {
    this.exists = exists;
    this.damaged = true;
  }

  private restart(header: Buffer): void {
    const found = fromLine(header) as Header | undefined;
    if (found && found.format > this.newest) {
      throw new SiteError('.stasis/ was written by a newer Stasis: upgrade, or remove .stasis/ and build with --clean');
    }
    this.state.reset();
    this.exists = true;
    this.damaged = !(found && found.format >= this.header.format);
    this.format = found && !this.damaged ? found.format : this.format;
    this.edition = header.toString();
    this.offset = header.length > 0 ? header.length + 1 : 0;
    this.changes = 0;
  }

  private readUpTo(file: number, size: number): boolean {
    for (let length = PIECE_BYTES; this.offset < size;) {
      const bytes = readAt(file, this.offset, Math.min(length, size - this.offset));
      if (bytes.includes(NEWLINE)) this.applyLines(bytes);
      else if (bytes.length < length) return false;
      else length *= 2;
    }
    return true;
  }

  private applyLines(bytes: Buffer): void {
    let start = 0;
    for (let end; (end = bytes.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
      const batch = fromLine(bytes.subarray(start, end), this.state.parse);
      if (batch === undefined) this.damaged = true;
      else this.changes += this.state.apply(batch as Batch);
    }
    this.offset += start;
  }
}

/** Whether many of a journal's changes have been overruled by later ones. */
export function isBloated(changes: number, { size }: Pick<JournalState<unknown>, 'size'>): boolean {
  return changes > size * 1.5 + 500;
}

/** Items in groups of a size that makes a handy line. */
export function* inBatches<T>(items: Iterable<T>, size = 5000): Generator<T[]> {
  let batch: T[] = [];
  for (const item of items) {
    if (batch.push(item) < size) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}
