import { allInputs, isInDoubt, type OutputRecord, WHOLE_SITE } from '../../output/records.js';
import { contentInputOf } from '../../render/renders.js';
import type { Task } from '../../render/task.js';
import type { Spec } from '../../site/spec.js';
import { isTimed } from '../../site/schedule.js';
import { isInput, isOfSite, parseInput } from '../../site/inputs.js';
import type { Plan } from '../plan/plan.js';
import type { Run } from '../run.js';
import { newReason, reasonFor } from './reasons.js';

/** Which inputs a run cares about. */
type Counts = (input: string) => boolean;

/** Tells why pages are due. Where `mayRender` is false, it renders no other page's content to find out, and errs towards yes. */
export class Why {
  /** The records of pages that are up to date, but for a short cut that can be brought up to date too. */
  readonly amended: OutputRecord[] = [];
  private readonly intact = new Map<string, boolean>();
  private readonly keys: ReadonlySet<string>;

  constructor(
    private readonly run: Run,
    private readonly plan: Plan,
  ) {
    this.keys = new Set(run.keys);
  }

  /** Whether an emitted file is there, as it was written. */
  isEmitted(path: string): boolean {
    const record = this.run.mount.store.records.outputs.get(path);
    if (!this.intact.has(path)) this.intact.set(path, !!record && this.stampOf(record) !== undefined);
    return this.intact.get(path) === true;
  }

  /** Why a page must be rendered to be what a clean build would make it; undefined if it need not be. */
  *outdated(spec: Spec, mayRender = true): Task<string | undefined> {
    const { store } = this.run.mount;
    const record = store.records.outputs.get(spec.path);
    if (store.condition === 'damaged') return 'its record is damaged';
    if (!record) return newReason(spec);
    if (record.owner !== spec.owner) return 'its output came from another source';
    const changed = yield* this.changes(record, (input) => !this.isOwnAndCurrent(input, spec), mayRender);
    if (typeof changed === 'string') return changed;
    const stamp = this.stampOf(record);
    if (record.hash !== undefined && stamp === undefined) return 'its output is missing or was changed';
    const lost = record.emits?.find((path) => !this.isEmitted(path));
    if (lost !== undefined) return `${lost} is missing or was changed`;
    if (changed !== record || stamp !== record.stamp) this.amended.push({ ...changed, stamp });
    return undefined;
  }

  /** Why the run's keys reach a page, or, with `isSiteChanged`, a change to the site's pages does. */
  *reached(spec: Spec, isSiteChanged: boolean, mayRender = true): Task<string | undefined> {
    const record = this.run.mount.store.records.outputs.get(spec.path);
    const isMade = (spec.madeHash !== undefined && spec.origin.kind !== 'hook') || isTimed(spec);
    const isNew = record?.owner !== spec.owner && isMade;
    if (isSiteChanged && isNew) return newReason(spec);
    if (!record) return undefined;
    if (isInDoubt(record)) return 'its output is missing or was changed';
    const counts: Counts = (input) =>
      input.startsWith('key:')
        ? this.keys.has(parseInput(input).name)
        : isSiteChanged && record.owner === spec.owner && isOfSite(input);
    const changed = yield* this.changes(record, counts, mayRender);
    if (typeof changed === 'string') return changed;
    if (changed !== record) this.amended.push(changed);
    return undefined;
  }

  /** Whether a page is the one that was saved: it is new, its own source has changed, or it named a key itself. */
  isSaved({ id, path, owner }: Spec): boolean {
    const record = this.run.mount.store.records.outputs.get(path);
    if (record?.owner !== owner) return id === owner;
    const own = id === owner ? [`file:${id} `, `data:${id} `, `page:${id} `] : [];
    const isOwn = (input: string): boolean => input.startsWith('key:') || own.some((start) => input.startsWith(start));
    return record.inputs.some((input) => isOwn(input) && !this.plan.renders.isCurrent(input));
  }

  /** After a power cut, a file may have its size and time but not its content. */
  private stampOf(record: OutputRecord): string | undefined {
    const { destination, store } = this.run.mount;
    return destination.stampIfIntact(record, store.records.owed.has(WHOLE_SITE));
  }

  /** A page's own file and data are most of all inputs, and no other page shares the answer. */
  private isOwnAndCurrent(input: string, { id, dataHash, origin }: Spec): boolean {
    if (isInput(input, 'data', id, dataHash)) return true;
    if (!('file' in origin) || !input.startsWith('file:')) return false;
    return isInput(input, 'file', origin.file, this.plan.snapshot.sources.reader.files.knownHash(origin.file) ?? '?');
  }

  /** A sentence, if an input has changed; else the record, with its short cut renewed. */
  private *changes(record: OutputRecord, counts: Counts, mayRender: boolean): Task<string | OutputRecord> {
    const isStale = (input: string): boolean => counts(input) && !this.plan.renders.isCurrent(input);
    const stale = record.inputs.find(isStale);
    if (stale !== undefined) return reasonFor(stale, this.plan.catalog);
    if (!record.indirect?.some(isStale)) return record;
    const compared = mayRender ? yield* this.compare(record.contents ?? []) : (record.contents?.[0] ?? '');
    return typeof compared === 'string' ? reasonFor(compared, this.plan.catalog) : { ...record, indirect: compared };
  }

  /** Renders the contents that a page read. Gives the first that differs, or else what they are made from now. */
  private *compare(contents: readonly string[]): Task<string | string[]> {
    const { renders, catalog } = this.plan;
    const indirect = new Set<string>();
    for (const input of contents) {
      const { kind, name } = parseInput(input);
      const part = kind === 'body' ? kind : 'output';
      const spec = catalog.named(name);
      if (!spec) return input;
      try {
        renders.renderOf(spec).shared.add(part);
        const { made, inputs } = yield* renders.render(spec, part);
        if (contentInputOf(part, spec, made) !== input) return input;
        for (const each of allInputs(inputs)) indirect.add(each);
      } catch {
        return input;
      }
    }
    return [...indirect];
  }
}
