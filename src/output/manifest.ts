// The embedded store: a journal in the state folder. It is no database such as LMDB, since those tell processes apart
// by their ids, which workers in separate containers share.
import { readdirSync, rmSync } from 'node:fs';
import { uptime } from 'node:os';
import { join } from 'node:path';
import { ShelfFiles } from '../entries/shelf-files.js';
import type { Shelves } from '../entries/shelves.js';
import { digest } from '../hash.js';
import { Journal, type Ledger as JournalLedger } from '../journal/journal.js';
import { makeStateFolder, removeStrays, stateError } from '../source/state-folder.js';
import { doubts } from './bucket/doubts.js';
import { insideRoot, isBucket, stampIfIntact, statOf } from './destination.js';
import { Ledger } from './ledger.js';
import { type Batch, DAMAGED, type Inputs, type OutputRecord, WHOLE_SITE } from './records.js';
import type { Save, Store } from './store.js';

/** The version of the files in `outputs/`. A reader passes over the keys of a line that it does not know. */
const FORMAT = 1;
const LEFTOVER_MS = 10 * 60 * 1000;

type Packed = Omit<OutputRecord, keyof Inputs> & { inputs: number[]; contents?: number[]; indirect?: number[] };

/** One line. Outputs name their inputs by place in `table`, so that a shared input stands once. */
export type Line = Omit<Batch, 'outputs'> & { table?: string[]; outputs?: Packed[] };

export function pack(batch: Batch): Line {
  if (!batch.outputs) return batch as Line;
  const places = new Map<string, number>();
  const place = (input: string): number => places.get(input) ?? places.set(input, places.size).size - 1;
  // Spelt out, since spreading 100,000 records is slow.
  const outputs = batch.outputs.map(
    ({ path, owner, entry, at, hash, stamp, params, dynamic, emits, inputs, contents, indirect }) => ({
      path,
      owner,
      entry,
      at,
      hash,
      stamp,
      params,
      dynamic,
      emits,
      inputs: inputs.map(place),
      contents: contents?.map(place),
      indirect: indirect?.map(place),
    }),
  );
  return { ...batch, table: [...places.keys()], outputs };
}

/** Changes the line, which nobody else holds. */
function unpack(line: Line): Batch {
  const inputAt = (place: number): string => line.table?.[place] ?? '';
  for (const packed of line.outputs ?? []) {
    const { inputs, contents, indirect } = packed;
    const record = packed as unknown as OutputRecord;
    record.inputs = inputs.map(inputAt);
    if (contents) record.contents = contents.map(inputAt);
    if (indirect) record.indirect = indirect.map(inputAt);
  }
  return line as Batch;
}

/** The records as a journal sees them. */
export function linesOf(records: Ledger): JournalLedger<Line> {
  return {
    apply: (line) => records.apply(unpack(line)),
    reset: () => records.reset(),
    *snapshot() {
      for (const batch of records.snapshot()) yield pack(batch);
    },
    get size() {
      return records.size;
    },
  };
}

/** What Stasis wrote to one destination, and from what. Several processes can share it. */
export class Manifest implements Store {
  readonly records = new Ledger();
  readonly shelves: Shelves;
  private readonly journal: Journal<Line>;
  private readonly file: string;
  private isShaken: boolean | undefined;
  private lastTick = 0;

  constructor(
    root: string,
    private readonly destination: string,
    private readonly state: string,
  ) {
    // A destination in the root moves with it. One outside is known by its whole path, so that a copy of the
    // project never takes another folder's files for its own.
    const about = isBucket(destination) ? destination : (insideRoot(root, destination) ?? destination);
    this.shelves = new ShelfFiles(state);
    this.file = join(state, 'outputs', `${digest(about)}.jsonl`);
    this.journal = new Journal<Line>(this.file, { format: FORMAT, about }, linesOf(this.records));
  }

  get condition(): Store['condition'] {
    const { damaged, exists } = this.journal;
    return damaged ? 'damaged' : !exists ? 'new' : this.isShaken ? 'shaken' : 'sound';
  }

  async tick(): Promise<number> {
    return (this.lastTick = Math.max(Date.now() + Math.random() / 2, this.lastTick + 0.001));
  }

  refresh(): Promise<void> {
    this.isShaken ??= (statOf(this.file)?.mtimeMs ?? Infinity) < Date.now() - uptime() * 1000;
    return this.journal.refresh();
  }

  async change<T>(work: (save: Save) => T): Promise<T> {
    const save: Save = (batch) => this.journal.append(pack(batch), batch.keys !== undefined);
    if (this.condition !== 'sound') {
      removeStrays(this.state);
      makeStateFolder(this.state);
    }
    let isLocked = false;
    try {
      return await this.journal.locked(() => {
        isLocked = true;
        const isInDoubt = this.journal.damaged || this.isShaken;
        if (this.journal.damaged) this.salvage();
        if (isInDoubt) save({ owed: [[WHOLE_SITE, Date.now()]] });
        this.isShaken = false;
        if (this.records.placing.length > 0) save({ ...doubts(this.records, this.unplaced()), placing: [] });
        return work(save);
      });
    } catch (error) {
      throw isLocked ? error : stateError(this.state, error);
    }
  }

  async tidy(isThorough: boolean): Promise<void> {
    if (this.journal.isBloated) await this.change(() => this.journal.isBloated && this.journal.rewrite());
    await this.shelves.tidy();
    const folder = join(this.state, 'tmp');
    for (const file of isThorough && statOf(folder)?.isDirectory()
      ? readdirSync(folder).map((name) => join(folder, name))
      : []) {
      if (Date.now() - (statOf(file)?.ctimeMs ?? Infinity) > LEFTOVER_MS) rmSync(file, { force: true });
    }
  }

  /** The records that a killed run saved, and whose files it did not get to move. */
  private unplaced(): OutputRecord[] {
    const records = this.records.placing.flatMap((path) => this.records.outputs.get(path) ?? []);
    return records.filter((record) => stampIfIntact(this.destination, record) === undefined);
  }

  /** After damage, only files that are still as recorded count as ours, and none as current. */
  private salvage(): void {
    // The next listing of a bucket tells which of its objects are.
    const isOurs = (record: OutputRecord): unknown =>
      isBucket(this.destination) ? record.hash : stampIfIntact(this.destination, record);
    const ours = [...this.records.outputs.values()].filter(isOurs);
    // A purge that was owed may be among what is lost.
    const paths = [...new Set([...this.records.purges.keys(), ...this.records.outputs.keys()])];
    this.records.reset();
    this.records.apply({ purges: { id: Math.random(), paths } });
    this.records.apply({ outputs: ours.map((record) => ({ ...record, inputs: [DAMAGED, ...record.inputs] })) });
    this.journal.rewrite();
  }
}
