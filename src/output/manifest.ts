import { readdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { digest } from '../hash.js';
import { insideRoot, stampIfIntact, statOf } from './destination.js';
import { Journal, readHeader } from './journal.js';
import { type Batch, type GeneratorRecord, pack, Records } from './records.js';

/** The version of the files in `.stasis/outputs/`. */
const FORMAT = 1;
const LEFTOVER_MS = 10 * 60 * 1000;

/** An input that nothing matches, for records that cannot be trusted. */
const DAMAGED = 'damaged: yes';

function namesIn(folder: string): string[] {
  return statOf(folder)?.isDirectory() ? readdirSync(folder) : [];
}

/** What Stasis wrote to one destination, and from what. Several processes can share it. */
export class Manifest {
  readonly records = new Records();
  readonly journal: Journal<Batch>;
  /** Where files are written before they are moved into place. */
  readonly temporary: string;
  private readonly folder: string;

  constructor(
    private readonly root: string,
    readonly destination: string,
  ) {
    // A destination in the root moves with it. One outside is known by its whole path, so that a copy of the
    // project never takes another folder's files for its own.
    const about = insideRoot(root, destination) ?? destination;
    this.folder = join(root, '.stasis', 'outputs');
    this.temporary = join(root, '.stasis', 'tmp');
    this.journal = new Journal(join(this.folder, `${digest(about)}.jsonl`), { format: FORMAT, about }, this.records);
  }

  /** Every folder that this project has been built into. */
  destinations(): string[] {
    const used = namesIn(this.folder)
      .filter((name) => name.endsWith('.jsonl'))
      .flatMap((name) => readHeader(join(this.folder, name))?.about ?? []);
    return [...new Set([this.destination, ...used.map((about) => resolve(this.root, about))])];
  }

  /** Runs `work` under the lock. After damage, only files that are still as recorded count as ours, and none as current. */
  change<T>(work: () => T): Promise<T> {
    return this.journal.locked(() => {
      if (this.journal.damaged) {
        const ours = [...this.records.outputs.values()].filter((record) => stampIfIntact(this.destination, record));
        this.records.reset();
        this.records.apply(pack(ours.map((record) => ({ ...record, inputs: [DAMAGED, ...record.inputs] }))));
        this.journal.rewrite();
      }
      return work();
    });
  }

  /** Makes all that named these keys out of date, in every process. */
  invalidate(keys: readonly string[], at: number): Promise<void> {
    return this.change(() => this.journal.append({ keys: keys.map((key) => [key, at]) }));
  }

  /** Stores generators' results, but none over that of a run that began later. */
  async storeGenerators(results: readonly GeneratorRecord[]): Promise<void> {
    const isNewest = ({ id, at }: GeneratorRecord): boolean => {
      const stored = this.records.generators.get(id)?.at ?? 0;
      // A record from the future comes from a machine whose clock was wrong.
      return stored < at || stored > Date.now() + 1;
    };
    if (results.some(isNewest)) await this.change(() => this.journal.append({ generators: results.filter(isNewest) }));
  }

  /** Shrinks the journal when that is due, and removes what killed runs left behind. */
  async tidy(): Promise<void> {
    if (this.journal.isBloated) await this.change(() => this.journal.isBloated && this.journal.rewrite());
    for (const file of namesIn(this.temporary).map((name) => join(this.temporary, name))) {
      if (Date.now() - (statOf(file)?.ctimeMs ?? Infinity) > LEFTOVER_MS) rmSync(file, { force: true });
    }
  }
}
