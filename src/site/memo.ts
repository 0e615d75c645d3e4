import { SiteError } from '../errors.js';
import type { Inputs } from '../output/records.js';
import { describeValue, isThenable } from '../values.js';
import { isOfSite, isPassing, parseInput } from './inputs.js';
import { currentReads, type Host, type Reads } from './reads.js';
import { fieldsOf, parseSteps } from './steps.js';

interface Memo {
  readonly reads: Reads;
  /** The memos that it has asked for, for as long as it is being computed. */
  awaits: Set<Memo> | undefined;
  value?: unknown;
  /** Absent while an async value may still be reading. */
  inputs?: Inputs;
}

/** Every page that asks records a memo's inputs, so beyond this many, the fields that it read stand for every page's. */
const MOST_INPUTS = 50;
const MOST_MEMOS = 200_000;

const computing = new WeakMap<Reads, Memo>();

function condensed(found: Inputs, { view }: Host): Inputs {
  const queries = found.inputs.filter((input) => input.startsWith('query:'));
  if (queries.length <= MOST_INPUTS) return found;
  const fields = new Set(['listed', ...queries.flatMap((input) => fieldsOf(parseSteps(parseInput(input).name)))]);
  const whole = [...view.everything.inputs(), ...[...fields].map((field) => view.everything.fieldInput(field))];
  return { ...found, inputs: [...found.inputs.filter((input) => !isOfSite(input)), ...whole] };
}

function leadsTo(from: Memo, to: Memo): boolean {
  return from === to || [...(from.awaits ?? [])].some((next) => leadsTo(next, to));
}

/** The values of `site.memo`. One that read more than files and lists holds only for its own run. */
export class Memos {
  private readonly shared = new Map<unknown, Memo>();
  private readonly byRun = new WeakMap<Host, Map<unknown, Memo>>();

  /** `lasting` holds those that outlast a change to the site, if it is not to what they read. */
  constructor(private readonly lasting = new Map<unknown, Memo>()) {}

  /** The memos of the site after a change. */
  next(): Memos {
    return new Memos(this.lasting);
  }

  get<T>(key: unknown, compute: () => T, isLasting: boolean): T {
    const asker = currentReads();
    if (!asker) return compute();
    const known = this.shared.get(key) ?? this.byRun.get(asker.host)?.get(key) ?? this.outlasting(key, asker.host);
    const outer = computing.get(asker);
    if (known?.awaits && outer?.awaits && leadsTo(known, outer))
      throw new SiteError(
        `the memo ${describeValue(key)} needs its own value, which is a cycle: give each its own key`,
      );
    // One with no value yet is reading the content of the page that asks.
    const memo = known && 'value' in known ? known : { reads: asker.branch(), awaits: new Set<Memo>() };
    outer?.awaits?.add(memo);
    if (memo !== known) this.compute(key, memo, compute, asker, isLasting);
    if (memo.inputs) asker.include(memo.reads, memo.inputs);
    else asker.includeLater(memo.reads);
    return memo.value as T;
  }

  private outlasting(key: unknown, host: Host): Memo | undefined {
    const memo = this.lasting.get(key);
    if (!memo?.inputs?.inputs.every((input) => host.isCurrent(input))) return undefined;
    return this.shared.set(key, memo).get(key);
  }

  private compute(key: unknown, memo: Memo, compute: () => unknown, asker: Reads, isLasting: boolean): void {
    const { host, early } = asker;
    const { reads } = memo;
    const waiting = early?.length;
    const ofRun = this.byRun.get(host) ?? new Map<unknown, Memo>();
    const end = (): void => void (memo.awaits = undefined);
    this.byRun.set(host, ofRun.set(key, memo));
    computing.set(reads, memo);
    try {
      memo.value = reads.run(compute);
    } catch (error) {
      // The asker may catch the error.
      asker.include(reads);
      ofRun.delete(key);
      throw error;
    }
    reads.early = undefined;
    if (isLasting) reads.noteAsked();
    if (memo.value instanceof Promise) memo.value.then(end, end);
    else end();
    if (!isThenable(memo.value)) memo.inputs = condensed(reads.finish(), host);
    // It read content that was not ready, and will be asked for again.
    if (early?.length !== waiting) return void ofRun.delete(key);
    if (reads.contents ?? reads.emits ?? reads.needs ?? memo.inputs?.inputs.some(isPassing) ?? true) return;
    for (const kept of isLasting ? [this.shared, this.lasting] : [this.shared]) {
      if (kept.size > MOST_MEMOS) kept.clear();
      kept.set(key, memo);
    }
  }
}
