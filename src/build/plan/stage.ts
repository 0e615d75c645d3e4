// One generator's or list's part of a plan.
import type { GeneratorRecord } from '../../output/records.js';
import type { Catalog } from '../../site/catalog.js';
import type { Spec, Revision } from '../../site/spec.js';
import type { Hold } from '../../site/holds.js';
import type { Added } from '../../site/generated.js';
import { loggedAs, type Probe } from '../../site/source-file.js';
import type { SiteView } from '../../site/view.js';
import type { Params } from '../../types.js';
import type { Fingerprint } from '../../values.js';

/** One call of `add`, or one set of params of an `expand` list. */
export interface Item {
  /** Tells it from the others of its result, and finds it in the next. */
  readonly key: string;
  readonly value: Added | Params;
  readonly data: Fingerprint;
  readonly content: Fingerprint;
}

/** What came of an item: a page, a hold, or neither if it is a draft. */
export interface Outcome {
  readonly item?: Item;
  readonly spec?: Spec;
  readonly hold?: Hold;
  readonly probes: readonly Probe[];
}

export interface Outcomes {
  readonly byKey: ReadonlyMap<string, Outcome>;
  readonly holds: readonly Hold[];
  /** What the rules looked at for these pages, as the log of files names it. */
  readonly probed: ReadonlySet<string>;
}

export interface Stage {
  /** The site that it saw. */
  readonly view: SiteView;
  readonly outcomes: Outcomes;
  /** What it read. The store has it too, if it reads outside data. */
  readonly record?: GeneratorRecord;
  readonly isStored?: boolean;
  /** Stands for all that the functions in its result may hold. */
  readonly closureHash?: string;
  /** All that it read was current. If not, it was skipped, left for later, or has failed. */
  readonly isSound: boolean;
  readonly failure?: Hold;
  /** Set if it has dynamic pages because they were written so far: the records' turn for those. */
  readonly turn?: number;
}

/** What a plan leaves for the next to amend. */
export interface Stages {
  readonly catalog: Catalog;
  /** The site with all its pages. */
  readonly view: SiteView;
  readonly stages: readonly Stage[];
  readonly holds: readonly Hold[];
  readonly common: readonly string[];
  /** The place in the log of keys. */
  readonly keyMark: number;
}

export function outcomesOf(byKey: ReadonlyMap<string, Outcome>, holds: Hold[] = []): Outcomes {
  const probed = new Set<string>();
  for (const { hold, probes } of byKey.values()) {
    if (hold) holds.push(hold);
    for (const probe of probes) probed.add(loggedAs(probe));
  }
  return { byKey, holds, probed };
}

/** The outcomes of pages that come of no item. */
export function outcomesOfSpecs(specs: readonly Spec[], probes: Probe[] = [], holds: Hold[] = []): Outcomes {
  return outcomesOf(new Map(specs.map((spec, place) => [spec.id, { spec, probes: place === 0 ? probes : [] }])), holds);
}

export function specsIn({ byKey }: Outcomes): Spec[] {
  return [...byKey.values()].flatMap(({ spec }) => spec ?? []);
}

/** The pages in which two results differ. */
export function revisionsBetween(earlier: Outcomes, later: Outcomes): Revision[] {
  if (earlier === later) return [];
  const revisions: Revision[] = [];
  for (const [key, { spec: after }] of later.byKey) {
    const before = earlier.byKey.get(key)?.spec;
    if (before !== after) revisions.push({ before, after });
  }
  for (const [key, { spec }] of earlier.byKey)
    if (spec && !later.byKey.has(key)) revisions.push({ before: spec, after: undefined });
  return revisions;
}
