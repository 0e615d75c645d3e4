// What one generator or list has added to a plan.
import { Table } from '../../base/tables.js';
import { isLater } from '../../controllers/rules.js';
import type { GraphNode } from '../../graph/node.js';
import type { GeneratorRecord } from '../../output/records.js';
import { Catalog } from '../../site/catalog.js';
import type { Added } from '../../site/generated.js';
import type { Hold } from '../../site/holds.js';
import { SiteView } from '../../site/queries/view.js';
import type { Revision, Spec } from '../../site/spec.js';
import type { Params } from '../../types/index.js';
import type { Moves } from './moves.js';

/** One call of `add`, or one set of params of an `expand` list, and what came of it: a page, a hold, or a draft. */
export interface Item extends GraphNode {
  /** Tells it from the others of its part, and finds it in the next. */
  readonly key: string;
  /** Absent for a page that no generator gave. */
  readonly given?: Given | undefined;
  readonly spec?: Spec | undefined;
  readonly hold?: Hold | undefined;
}

export interface Given {
  readonly value: Added | Params;
  /** The fingerprints of its data and of its content. */
  readonly data: string;
  readonly content: string;
}

/** One call of a generator. */
export interface GeneratorPart extends GraphNode {
  /** The `part` of its context. */
  readonly args: readonly unknown[];
  readonly items: readonly Item[];
  /** What it gave to `each`. */
  readonly children: readonly unknown[];
  /** Whether it has called all of those `pure`. */
  readonly arePure?: boolean;
  readonly hasWarned?: boolean;
}

export interface Stage {
  /** The site that it saw. */
  readonly view: SiteView;
  readonly parts: Table<GeneratorPart>;
  /** How many items they have, and how many of those cannot wait for a follow-up run. */
  readonly size: number;
  readonly urgent: number;
  readonly holds: readonly Hold[];
  /** The generator whose parts these are, unless they only stand in for those. */
  readonly id?: string | undefined;
  /** The parts that may be stale, since it was skipped, left for later, or has failed. */
  readonly suspects: ReadonlySet<string>;
  readonly failure?: Hold | undefined;
  /** What the store has of a generator that reads outside data. */
  readonly record?: GeneratorRecord | undefined;
  /** Set if it has dynamic pages because they were written so far: the records' turn for those. */
  readonly turn?: number | undefined;
  readonly moves?: Moves | undefined;
}

/** A stage, and the pages in which it differs from the last. */
export type Revised = readonly [Stage, readonly Revision[]];

/** What a plan leaves for the next to amend. */
export interface Stages {
  readonly catalog: Catalog;
  /** The site with all its pages. */
  readonly view: SiteView;
  readonly stages: readonly Stage[];
  readonly holds: readonly Hold[];
  readonly common: readonly string[];
  /** The place in the log of keys. */
  readonly keyPosition: number;
}

/** The key of the part that a generator starts with. */
export const ROOT = '';
export const NONE: readonly never[] = Object.freeze([]);

export function emptyStage(view: SiteView): Stage {
  return { view, parts: new Table(), size: 0, urgent: 0, holds: [], suspects: new Set() };
}

export function itemsIn({ parts }: Stage): Item[] {
  return parts.values().flatMap(({ items }) => items);
}

/** A stage with other parts in the place of some. Undefined removes one. */
export function revised(earlier: Stage, changes: ReadonlyMap<string, GeneratorPart | undefined>): Revised {
  if (changes.size === 0) return [earlier, NONE];
  const parts = earlier.parts.fork();
  const revisions: Revision[] = [];
  const holds = new Set(earlier.holds);
  let { size, urgent } = earlier;
  const count = ({ spec, hold }: Item, sign: 1 | -1): void => {
    size += sign;
    if (!spec || !isLater(spec)) urgent += sign;
    if (hold) holds[sign > 0 ? 'add' : 'delete'](hold);
  };
  for (const [key, part] of changes) {
    const before = earlier.parts.get(key);
    const left = before && new Map(before.items.map((item) => [item.key, item]));
    for (const item of part?.items ?? []) {
      const known = left?.get(item.key);
      left?.delete(item.key);
      if (known === item) continue;
      if (known) count(known, -1);
      count(item, 1);
      if (known?.spec !== item.spec) revisions.push({ before: known?.spec, after: item.spec });
    }
    for (const item of left?.values() ?? []) {
      count(item, -1);
      if (item.spec) revisions.push({ before: item.spec, after: undefined });
    }
    parts.set(key, part);
  }
  return [{ ...earlier, parts, size, urgent, holds: [...holds] }, revisions];
}

/** A stage whose only part has these items. */
export function replaced(earlier: Stage, items: readonly Item[], inputs: readonly string[] = NONE): Revised {
  const changes = new Map<string, GeneratorPart | undefined>(
    Array.from(earlier.parts.entries(), ([key]) => [key, undefined]),
  );
  const blank = {
    ...earlier,
    id: undefined,
    record: undefined,
    failure: undefined,
    turn: undefined,
    suspects: new Set<string>(),
  };
  return revised(blank, changes.set(ROOT, { inputs, args: NONE, items, children: NONE }));
}

export function itemOf(spec: Spec): Item {
  return { key: spec.id, inputs: NONE, spec };
}
