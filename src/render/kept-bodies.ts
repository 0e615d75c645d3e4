import type { Inputs } from '../output/records.js';
import { isPassing } from '../site/inputs.js';
import type { Host, Reads } from '../site/reads.js';
import type { Spec } from '../site/spec.js';
import { isCopied, type Made } from './body.js';

const MOST_BODIES = 200;
const LARGEST_BODY = 100_000;

interface Kept {
  readonly spec: Spec;
  readonly made: Made;
  readonly inputs: Inputs;
}

/** The bodies that other pages have read of late. Without them, each save would render all that a feed shows. */
export class KeptBodies {
  private readonly kept = new Map<string, Kept>();

  get(spec: Spec, host: Host): Kept | undefined {
    const kept = this.kept.get(spec.id);
    return kept?.spec === spec && kept.inputs.inputs.every((input) => host.isCurrent(input)) ? kept : undefined;
  }

  /** Keeps a body only if files and lists alone decide it. */
  offer(spec: Spec, { made, inputs, reads }: Omit<Kept, 'spec'> & { reads: Reads }): void {
    const { value } = made;
    if (reads.contents ?? reads.emits ?? reads.needs ?? inputs.inputs.some(isPassing)) return;
    if (isCopied(value) || value.length > LARGEST_BODY) return;
    if (this.kept.size >= MOST_BODIES) this.kept.clear();
    this.kept.set(spec.id, { spec, made, inputs });
  }
}
