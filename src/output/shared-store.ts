// The store of workers that share no disk: the manifest's lines, in a journal in Redis. It loads only when it is used.
import { now, setClock } from '../base/clock.js';
import { digest } from '../base/hash.js';
import { SharedEntryStore } from '../entries/shared-store.js';
import type { EntryStore } from '../entries/store.js';
import { DAMAGED } from '../graph/inputs.js';
import { type Remote, SharedJournal } from '../journal/shared.js';
import { type AddressBatch, ADDRESSES_FORMAT, type AddressStore, AddressTable } from './addresses.js';
import { type Line, linesOf, pack, withUnsaved } from './lines.js';
import { RecordSet } from './record-set.js';
import { WHOLE_SITE } from './records.js';
import type { Save, Store } from './store.js';

/** The version of the records' journal in Redis. A reader passes over the keys of a line that it does not know. */
const FORMAT = 1;

class SharedAddressStore implements AddressStore {
  readonly table = new AddressTable();
  private readonly journal: SharedJournal<AddressBatch>;

  constructor(remote: Remote, name: string) {
    const { table } = this;
    this.journal = new SharedJournal(
      remote,
      name,
      ADDRESSES_FORMAT,
      Object.assign(table, { salvage: () => table.snapshot() }),
    );
  }

  get isDamaged(): boolean {
    return this.journal.fault === 'lost';
  }

  refresh(): Promise<void> {
    return this.journal.refresh();
  }

  async save(decide: () => AddressBatch): Promise<void> {
    await this.journal.change((append) => append(decide()));
    await this.journal.tidy();
  }
}

export class SharedStore implements Store {
  readonly isShared = true;
  readonly records = new RecordSet();
  readonly entryStore: EntryStore;
  readonly addresses: AddressStore;
  private readonly journal: SharedJournal<Line>;
  private lastTick = '0';

  constructor(
    private readonly remote: Remote,
    destination: string,
    state: string,
  ) {
    const [{ records }, name] = [this, digest(destination)];
    this.entryStore = new SharedEntryStore(remote, name, state, () => this.tick());
    this.addresses = new SharedAddressStore(remote, `${name}:addresses`);
    const more = { salvage: () => this.salvage(), forget: () => void [...records.snapshot()] };
    this.journal = new SharedJournal<Line>(remote, `${name}:records`, FORMAT, Object.assign(linesOf(records), more));
  }

  get condition(): Store['condition'] {
    const { fault, exists } = this.journal;
    return fault === 'lost' ? 'damaged' : fault === 'undone' ? 'shaken' : exists ? 'sound' : 'new';
  }

  async tick(): Promise<number> {
    const reply = await this.remote('clock', 'tick', this.lastTick);
    const [tick = '0', time] = reply.map((bytes) => Buffer.from(bytes).toString());
    this.lastTick = tick;
    setClock(Number(time) / 1000);
    return Number(tick) / 1000;
  }

  refresh(): Promise<void> {
    return this.journal.refresh();
  }

  change<T>(work: (save: Save) => T): Promise<T> {
    return this.journal.change((append) => {
      const save: Save = (batch) => append(pack(withUnsaved(batch, this.records), this.records));
      const result = work(save);
      if (this.journal.fault) save({ owed: [[WHOLE_SITE, now() + Math.random() / 2]] });
      return result;
    });
  }

  async tidy(): Promise<void> {
    await this.journal.tidy();
    await this.entryStore.tidy();
  }

  /** This worker's copy may have been behind, so it tells which pages there are, and none counts as current. */
  private *salvage(): Generator<Line> {
    for (const { outputs, generators: _, verified: __, ...rest } of this.records.snapshot())
      yield pack(
        { ...rest, outputs: outputs?.map((record) => ({ ...record, inputs: [...record.inputs, DAMAGED] })) },
        this.records,
      );
  }
}
