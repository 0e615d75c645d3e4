import { stampIfIntact } from '../output/destination.js';
import { keysOf, type OutputRecord } from '../output/records.js';
import type { Task } from '../render/task.js';
import type { Entry } from '../site/entry.js';
import { isInput, isOfKind, parseInput, SITE_KINDS } from '../site/reads.js';
import type { Counts } from './freshness.js';
import type { Pass } from './pass.js';
import { reasonFor } from './reasons.js';

/** Tells why pages are out of date. */
export class Outdated {
  /** The records of pages that are up to date, but for a short cut that can be brought up to date too. */
  readonly amended: OutputRecord[] = [];
  private readonly intact = new Map<string, boolean>();

  constructor(private readonly pass: Pass) {}

  /** Whether an emitted file is there, as it was written. */
  isEmitted(path: string): boolean {
    const record = this.pass.records.outputs.get(path);
    if (!this.intact.has(path))
      this.intact.set(path, !!record && stampIfIntact(this.pass.workspace.destination, record) !== undefined);
    return this.intact.get(path) === true;
  }

  /** Why a page must be rendered to be what a clean build would make it; undefined if it need not be. */
  *reason(entry: Entry): Task<string | undefined> {
    const { records, workspace } = this.pass;
    const record = records.outputs.get(entry.path);
    if (workspace.manifest.journal.damaged) return 'its record is damaged';
    if (!record) return 'it is new';
    if (record.owner !== entry.owner) return 'its output came from another source';
    const changed = yield* this.changes(record, (input) => !this.isOwnAndCurrent(input, entry));
    if (typeof changed === 'string') return changed;
    const stamp = stampIfIntact(workspace.destination, record);
    if (record.hash !== undefined && stamp === undefined) return 'its output is missing or was changed';
    const lost = record.emits?.find((path) => !this.isEmitted(path));
    if (lost !== undefined) return `${lost} is missing or was changed`;
    if (changed !== record || stamp !== record.stamp) this.amended.push({ ...changed, stamp });
    return undefined;
  }

  /** Why invalidated keys reach a page. `isSiteChanged` says that they have reached a generator. */
  *reach(entry: Entry, keys: ReadonlySet<string>, isSiteChanged: boolean): Task<string | undefined> {
    const record = this.pass.records.outputs.get(entry.path);
    if (record?.owner !== entry.owner)
      return isSiteChanged && entry.madeHash !== undefined && entry.origin.kind !== 'hook' ? 'it is new' : undefined;
    const counts: Counts = (input) =>
      input.startsWith('key:') ? keys.has(parseInput(input).name) : isSiteChanged && isOfKind(input, SITE_KINDS);
    const changed = yield* this.changes(record, counts);
    if (typeof changed === 'string') return changed;
    if (changed !== record) this.amended.push(changed);
    return undefined;
  }

  /** The records that name any of some keys, and the keys that no record names. */
  naming(keys: readonly string[]): { named: OutputRecord[]; unknown: string[] } {
    const wanted = new Set(keys);
    const unknown = new Set(keys);
    const names = (record: Parameters<typeof keysOf>[0]): boolean =>
      keysOf(record).filter((key) => (unknown.delete(key), wanted.has(key))).length > 0;
    for (const { record } of this.pass.plan.recorded) names(record);
    return {
      named: keys.length === 0 ? [] : [...this.pass.records.outputs.values()].filter(names),
      unknown: [...unknown],
    };
  }

  /** A page's own file and data are most of all inputs, and no other page shares the answer. */
  private isOwnAndCurrent(input: string, { id, dataHash, origin }: Entry): boolean {
    if (isInput(input, 'data', id, dataHash)) return true;
    if (!('file' in origin) || !input.startsWith('file:')) return false;
    return isInput(input, 'file', origin.file, this.pass.snapshot.sources.reader.files.knownHash(origin.file) ?? '?');
  }

  /** A sentence, if an input has changed; else the record, with its short cut renewed. */
  private *changes(record: OutputRecord, counts: Counts): Task<string | OutputRecord> {
    const { freshness } = this.pass;
    const stale = freshness.firstStale(record.inputs, counts);
    if (stale !== undefined) return reasonFor(stale);
    if (freshness.firstStale(record.indirect, counts) === undefined) return record;
    const compared = yield* freshness.compare(record.contents ?? []);
    return typeof compared === 'string' ? reasonFor(compared) : { ...record, indirect: compared };
  }
}
