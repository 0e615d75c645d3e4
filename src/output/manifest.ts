// The embedded store: a journal in the state folder. It is no database such as LMDB, since those tell processes apart
// by their ids, which workers in separate containers share: each of LMDB's readers locks the byte whose offset is its
// process id (`mdb_reader_pid` in mdb.c). The journal's lock names the host as well.
import { readdirSync, rmSync } from 'node:fs';
import { uptime } from 'node:os';
import { join } from 'node:path';
import { digest } from '../base/hash.js';
import { FileEntryStore } from '../entries/file-store.js';
import type { EntryStore } from '../entries/store.js';
import { makeStateFolder, removeObstacles, stateError } from '../files/state-folder.js';
import { DAMAGED } from '../graph/inputs.js';
import { Journal } from '../journal/journal.js';
import { type AddressStore, FileAddressStore } from './addresses.js';
import { markUnknown } from './unknown.js';
import { insideRoot, isBucket, stampIfIntact, statOf } from './destination.js';
import { type Line, linesOf, pack, withUnsaved } from './lines.js';
import { RecordSet } from './record-set.js';
import { type OutputRecord, WHOLE_SITE } from './records.js';
import type { Save, Store } from './store.js';

/** The version of the files in `outputs/`. A reader passes over the keys of a line that it does not know. */
const FORMAT = 1;
const LEFTOVER_MS = 10 * 60 * 1000;

/** What Stasis wrote to one destination, and from what. Several processes can share it. */
export class Manifest implements Store {
  readonly records = new RecordSet();
  readonly entryStore: EntryStore;
  readonly addresses: AddressStore;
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
    this.entryStore = new FileEntryStore(state);
    this.addresses = new FileAddressStore(state);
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
    const save: Save = (batch) =>
      this.journal.append(pack(withUnsaved(batch, this.records), this.records), batch.keys !== undefined);
    if (this.condition !== 'sound') {
      removeObstacles(this.state);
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
        if (this.records.placing.length > 0) save({ ...markUnknown(this.records, this.unplaced()), placing: [] });
        return work(save);
      });
    } catch (error) {
      throw isLocked ? error : stateError(this.state, error);
    }
  }

  async tidy(isThorough: boolean): Promise<void> {
    if (this.journal.isBloated) await this.change(() => this.journal.isBloated && this.journal.rewrite());
    await this.entryStore.tidy();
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
