// A journal in Redis. It takes no lock that a frozen process could hold: Redis accepts an append only from a process
// that has seen every line. The other half of this is the script in queue/redis/store-script.ts.
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { SiteError } from '../base/errors.js';
import { isBloated, type JournalState, parseJson } from './journal.js';

/** Runs the store's script on the key of this name. */
export type Remote = (name: string, ...args: (string | number | Uint8Array)[]) => Promise<Uint8Array[]>;

export interface SharedJournalState<Batch> extends JournalState<Batch> {
  /** What to begin again with when Redis has lost the journal. */
  salvage(): Iterable<Batch>;
  /** Lets go of what a snapshot would leave out. */
  forget?(): void;
}

/** How far a reader is: the count of lines, the id of the last, and that of the very first. */
interface Place {
  count: number;
  id: string;
  origin: string;
}

const START: Place = { count: 0, id: '', origin: '' };
const ID_BYTES = 12;
const WAIT_MS = 2;

const newId = (): string => randomBytes((ID_BYTES * 3) / 4).toString('base64url');
const textOf = (bytes: Uint8Array | undefined): string => (bytes ? Buffer.from(bytes).toString() : '');
const idOf = (line: Uint8Array | undefined): string => textOf(line?.subarray(0, ID_BYTES));

/** A line is its id, then its JSON, deflated. */
function toLine(batch: unknown): Uint8Array {
  // A Buffer may be a view of a larger one, all of which would be copied to another thread.
  return new Uint8Array(Buffer.concat([Buffer.from(newId()), deflateRawSync(JSON.stringify(batch), { level: 1 })]));
}

export class SharedJournal<Batch> {
  /** `lost`: Redis no longer has it. `undone`: Redis has gone back on lines that this process has seen. */
  fault: 'lost' | 'undone' | undefined;
  private place = START;
  /** The count of lines that the snapshot stands for. */
  private base = 0;
  private changes = 0;
  private readonly self = newId();
  private queue: Promise<unknown> = Promise.resolve();
  private nextRefresh: Promise<void> | undefined;

  constructor(
    private readonly remote: Remote,
    private readonly name: string,
    /** The newest that it reads. */
    private readonly format: number,
    private readonly state: SharedJournalState<Batch>,
  ) {}

  get exists(): boolean {
    return this.place.count > 0;
  }

  /** Those who ask before it has begun share one. */
  refresh(): Promise<void> {
    return (this.nextRefresh ??= this.inTurn(async () => {
      this.nextRefresh = undefined;
      await this.exchange([]);
    }));
  }

  /** Reads it all again. */
  reload(): Promise<void> {
    return this.inTurn(() => this.restart());
  }

  /** Runs `work` until it has seen all that came before what it saves. The state has its batches only after that. */
  change<T>(work: (append: (batch: Batch) => void) => T): Promise<T> {
    return this.inTurn(async () => {
      for (;;) {
        const batches = this.fault === 'lost' ? [...this.state.salvage()] : [];
        const result = work((batch) => void batches.push(batch));
        if (!(await this.exchange(batches))) continue;
        if (batches.length > 0) this.fault = undefined;
        return result;
      }
    });
  }

  /** Replaces what has been overruled by a snapshot, when that is due. Others go on appending meanwhile. */
  async tidy(): Promise<void> {
    if (this.fault || !isBloated(this.changes, this.state)) return;
    if (textOf((await this.ask('claim'))[0]) !== 'yes') return;
    const [{ count, id }, parts] = [this.place, Array.from(this.state.snapshot(), toLine)];
    if (parts.length === 0) parts.push(toLine({}));
    const draft = newId();
    for (const part of parts) await this.ask('draft', draft, part);
    await this.ask('replace', draft, parts.length, count, id);
    await this.refresh();
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => undefined);
    return result;
  }

  private async ask(verb: string, ...args: (string | number | Uint8Array)[]): Promise<Uint8Array[]> {
    const reply = await this.remote(this.name, verb, this.format, ...args);
    if (reply.length === 1 && textOf(reply[0]) === 'newer')
      throw new SiteError('the store in Redis was written by a newer Stasis: upgrade this worker');
    return reply;
  }

  private async sync(
    { count, id, origin }: Place,
    lines: Uint8Array[] = [],
    format = 0,
  ): Promise<[string, number, Uint8Array[]]> {
    const [status, base, ...rest] = await this.ask('sync', count, id, origin, this.self, format, ...lines);
    return [textOf(status), Number(textOf(base)), rest];
  }

  /** Appends the batches, or else catches up. Tells whether nothing had changed before them. */
  private async exchange(batches: readonly Batch[]): Promise<boolean> {
    const own = batches.map(toLine);
    const format = batches.reduce((most, batch) => Math.max(most, this.state.formatOf?.(batch) ?? this.format), 0);
    for (let isFirst = true, hasArrived = false; ; isFirst = false) {
      let [status, base, lines] = await this.sync(this.place, isFirst ? own : [], format);
      for (; status === 'wait'; [status, base, lines] = await this.sync(this.place, own, format)) await sleep(WAIT_MS);
      if (status === 'lost') [this.fault, this.place] = ['lost', START];
      else if (status === 'undone' || status === 'restart') await this.restart(status === 'undone');
      else if (status === 'saved') this.take(own, base, batches);
      else this.take(lines, base);
      // After a cut connection a command is sent again, and may then find its own lines.
      hasArrived ||= own.length > 0 && lines.some((line) => idOf(line) === idOf(own[0]));
      if (status !== 'more') return hasArrived || (isFirst && (status === 'saved' || status === 'current'));
    }
  }

  /** Applies the lines that come next. Those that this process has written need not be parsed. */
  private take(lines: readonly Uint8Array[], base: number, batches?: readonly Batch[]): void {
    if (lines.length > 0 && this.place === START) this.begin();
    for (const [index, line] of lines.entries()) {
      this.changes += this.state.apply(batches?.[index] ?? this.parse(line));
      this.place = after(this.place, line);
    }
    if (base === this.base) return;
    this.state.forget?.();
    [this.base, this.changes] = [base, this.state.size];
  }

  private parse(line: Uint8Array): Batch {
    return (this.state.parse ?? parseJson<Batch>)(inflateRawSync(line.subarray(ID_BYTES)));
  }

  private begin(): void {
    this.state.reset();
    [this.fault, this.changes] = [this.fault === 'lost' ? undefined : this.fault, 0];
  }

  /** Runs that are under way must never see half of the state, so all is fetched before any is applied. */
  private async restart(isUndone = false): Promise<void> {
    if (isUndone) this.fault = 'undone';
    for (;;) {
      const [count = '', id = '', origin = '', length] = (await this.ask('base')).map(textOf);
      const all: (Uint8Array | undefined)[] = [];
      while (all.length < Number(length)) all.push((await this.ask('part', id, all.length))[0]);
      let [place, status] = [Number(count) > 0 ? { count: Number(count), id, origin } : START, 'more'];
      while (status === 'more') {
        const [next, , lines] = await this.sync(place);
        for (const line of lines) place = (all.push(line), after(place, line));
        status = next;
      }
      // Another snapshot has taken the place of this one.
      if (all.includes(undefined) || (status !== 'current' && status !== 'behind')) continue;
      if (place === START) return void ([this.fault, this.place] = [this.exists ? 'lost' : this.fault, START]);
      this.begin();
      for (const line of all) if (line) this.changes += this.state.apply(this.parse(line));
      [this.place, this.base] = [place, Number(count)];
      return;
    }
  }
}

function after({ count, origin }: Place, line: Uint8Array): Place {
  return { count: count + 1, id: idOf(line), origin: origin || idOf(line) };
}
