import type { Inputs } from '../output/records.js';
import { isThenable } from '../values.js';
import { currentReads, type Host, isOfKind, isPassing, type Reads, SITE_KINDS } from './reads.js';

interface Memo {
  readonly value: unknown;
  readonly reads: Reads;
  /** Absent while an async value may still be reading. */
  readonly inputs?: Inputs;
}

/** Every page that asks records a memo's inputs, so beyond this many, one stands for all that concern the site. */
const MOST_INPUTS = 50;
const MOST_MEMOS = 200_000;

function condensed(found: Inputs, host: Host): Inputs {
  const others = found.inputs.filter((input) => !isOfKind(input, SITE_KINDS));
  return found.inputs.length - others.length > MOST_INPUTS ? { ...found, inputs: [...others, host.everything] } : found;
}

/** The values of `site.memo`. One that read more than files and lists holds only for its own run. */
export class Memos {
  private readonly lasting = new Map<unknown, Memo>();
  private readonly byRun = new WeakMap<Host, Map<unknown, Memo>>();

  get<T>(key: unknown, compute: () => T): T {
    const asker = currentReads();
    if (!asker) return compute();
    const memo = this.lasting.get(key) ?? this.byRun.get(asker.host)?.get(key) ?? this.compute(key, compute, asker);
    if (memo.inputs) asker.include(memo.reads, memo.inputs);
    else asker.includeLater(memo.reads);
    return memo.value as T;
  }

  private compute(key: unknown, compute: () => unknown, asker: Reads): Memo {
    const { host, early } = asker;
    const reads = asker.branch();
    const waiting = early?.length;
    let value: unknown;
    try {
      value = reads.run(compute);
    } catch (error) {
      // The asker may catch the error.
      asker.include(reads);
      throw error;
    }
    reads.early = undefined;
    const memo = { value, reads, inputs: isThenable(value) ? undefined : condensed(reads.finish(), host) };
    // It read content that was not ready, and will be asked for again.
    if (early?.length !== waiting) return memo;
    const isOfOneRun = reads.contents ?? reads.emits ?? reads.needs ?? memo.inputs?.inputs.some(isPassing) ?? true;
    if (!this.byRun.has(host)) this.byRun.set(host, new Map());
    if (this.lasting.size > MOST_MEMOS) this.lasting.clear();
    (isOfOneRun ? this.byRun.get(host) : this.lasting)?.set(key, memo);
    return memo;
  }
}
