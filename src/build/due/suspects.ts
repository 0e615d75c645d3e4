import type { Ledger, LedgerListener } from '../../output/ledger.js';
import { allInputs, type OutputRecord } from '../../output/records.js';
import type { Destination } from '../../output/writer.js';
import type { Host } from '../../site/reads.js';
import type { Settings } from '../../types.js';
import { type Change, Readers } from './readers.js';

/** A run's right to say which outputs are current, as of when it made its plan. */
export interface Ticket {
  /** The outputs that may be stale. Undefined means all. */
  readonly paths: () => string[] | undefined;
  /** Call this when all of those have been seen to, but for some. */
  settle(unsettled: Iterable<string>, settings: Settings): void;
}

/** So many outputs are looked at in each run of watch mode, in turn, to notice one that was deleted or edited. */
const SPOT_CHECKS = 100;

/** A change to a page makes it suspect as it is, and the records have an index of keys. */
function sharedInputs(record: OutputRecord): string[] {
  const own = [
    `file:${record.owner} `,
    `data:${record.owner} `,
    `page:${record.owner} `,
    `data:/${record.path} `,
    `page:/${record.path} `,
  ];
  return allInputs(record).filter(
    (input) =>
      !/^(key|params|program|settings|scope|names):/.test(input) && !own.some((start) => input.startsWith(start)),
  );
}

/**
 * The outputs that may be out of date, in a process that stays up. Every other is known to match the last plan: in
 * watch mode in all its inputs, and in a worker in those that the site's pages decide.
 */
export class Suspects implements LedgerListener {
  /** Each with the time at which it became so, by a count of our own. */
  private readonly paths = new Map<string, number>();
  private allSince: number | undefined = 0;
  /** A run may be checking all, so what happens meanwhile has to be noted. */
  private isNoting = false;
  private clock = 0;
  /** The runs that render by the last plan, by their start. What they record is current. */
  private trusted = new Set<number>();
  private readers: Readers | undefined;
  private spots: Iterator<OutputRecord> | undefined;

  constructor(
    private readonly records: Ledger,
    private readonly destination: Destination,
    private readonly isWatching: boolean,
  ) {
    records.listener = this;
  }

  output(path: string, before: OutputRecord | undefined, after: OutputRecord | undefined): void {
    const { readers } = this;
    if (readers) {
      const [old, now] = [before, after].map((record) => new Set(record && sharedInputs(record))) as [
        Set<string>,
        Set<string>,
      ];
      for (const input of now) if (!old.delete(input)) readers.add(path, input);
      for (const input of old) readers.delete(path, input);
    }
    if (!after || !this.trusted.has(after.at)) this.add(path);
  }

  key(key: string): void {
    if (this.isWatching && this.isNoting) for (const { path } of this.records.by('key', key)) this.add(path);
  }

  reset(): void {
    this.readers = this.spots = undefined;
    this.suspectAll();
  }

  /** Call this when there is a new plan. Without `change`, anything may differ from the last. */
  advance(change: Change | undefined, host: Host): void {
    this.trusted = new Set();
    if (!change) return this.reset();
    if (!this.isNoting) return;
    const readers = this.index(change.after.site.settings);
    for (const { before, after } of change.differences)
      for (const spec of [before, after]) if (spec) this.add(spec.path);
    for (const input of readers.touchedBy({ ...change, keys: new Set() })) {
      if (!host.isCurrent(input)) for (const path of readers.byInput.get(input)) this.add(path);
    }
  }

  ticket(at: number): Ticket {
    if (this.trusted.size > 10_000) this.trusted.clear();
    this.trusted.add(at);
    if (this.isWatching && this.isNoting && !this.areSpotsIntact()) this.suspectAll();
    const { clock, allSince } = this;
    this.isNoting = true;
    return {
      paths: () => {
        const { readers } = this;
        const volatile =
          this.isWatching && readers ? readers.always().flatMap((input) => readers.byInput.get(input)) : [];
        return (allSince ?? this.allSince) === undefined
          ? [...new Set([...this.paths.keys(), ...volatile])]
          : undefined;
      },
      settle: (unsettled, settings) => {
        if (this.allSince !== undefined && this.allSince <= clock) this.allSince = undefined;
        for (const [path, since] of this.paths) if (since <= clock) this.paths.delete(path);
        for (const path of unsettled) this.add(path);
        // Now, so that the next save does not wait for it.
        this.index(settings);
      },
    };
  }

  suspectAll(): void {
    this.allSince = ++this.clock;
    this.isNoting = false;
    this.paths.clear();
  }

  private add(path: string): void {
    if (this.isNoting) this.paths.set(path, ++this.clock);
  }

  private index(settings: Settings): Readers {
    if (this.readers) return this.readers;
    this.readers = new Readers(settings);
    for (const record of this.records.outputs.values())
      for (const input of sharedInputs(record)) this.readers.add(record.path, input);
    return this.readers;
  }

  private areSpotsIntact(): boolean {
    for (let count = Math.min(SPOT_CHECKS, this.records.outputs.size); count > 0;) {
      const { value: record } = (this.spots ??= this.records.outputs.values()).next() as IteratorResult<
        OutputRecord,
        undefined
      >;
      if (!record) this.spots = undefined;
      else if (count-- && record.hash !== undefined && this.destination.stampIfIntact(record) === undefined)
        return false;
    }
    return true;
  }
}
