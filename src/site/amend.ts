// Putting changed pages into a sorted list, or into its groups, without a look at the others.
import { addToGroup } from '../maps.js';
import { bisect } from '../tables.js';
import type { Page } from '../types.js';
import { groupNamesOf, valueAt } from './keys.js';
import { latestOf, pageOf } from './page.js';
import type { Revision, Spec } from './spec.js';

export type Groups = ReadonlyMap<string | null, readonly Page[]>;

/** A list's order, and its pages as they were and as they are. */
export interface Order {
  readonly compare: (a: Spec, b: Spec) => number;
  readonly was: (page: Page) => Spec;
  readonly is: (page: Page) => Spec;
}

/** A copy of a sorted list, in which each `before` is taken out and each `after` put in. */
export function moved(sorted: readonly Page[], moves: readonly Revision[], { compare, was, is }: Order): Page[] {
  const leaving = moves.flatMap(({ before }) => {
    const place = before ? bisect(sorted, (page) => compare(was(page), before) < 0) : -1;
    return sorted[place] && latestOf(sorted[place]).id === before?.id ? place : [];
  });
  // Lists are frozen, and `slice` copies those 20 times slower.
  const pages = [...sorted];
  for (const place of leaving.sort((a, b) => b - a)) pages.splice(place, 1);
  for (const { after } of moves) {
    if (!after) continue;
    const place = bisect(pages, (page) => compare(is(page), after) < 0);
    pages.splice(place, 0, pageOf(after));
  }
  return pages;
}

/** The groups by a key after some moves. They stay in the order in which a walk of the list would meet them. */
export function regrouped(earlier: Groups, key: string, moves: readonly Revision[], order: Order): Groups {
  if (moves.length === 0) return earlier;
  const namesOf = (spec: Spec | undefined): (string | null)[] => (spec ? groupNamesOf(valueAt(spec, key)) : []);
  const byGroup = new Map<string | null, Revision[]>();
  for (const { before, after } of moves) {
    for (const name of namesOf(before)) addToGroup(byGroup, name, { before, after: undefined });
    for (const name of namesOf(after)) addToGroup(byGroup, name, { before: undefined, after });
  }
  const groups = new Map(earlier);
  let isInOrder = true;
  for (const [name, own] of byGroup) {
    const pages = moved(earlier.get(name) ?? [], own, order);
    const [first] = pages;
    if (!first) groups.delete(name);
    else groups.set(name, pages);
    isInOrder &&= !first || (first === earlier.get(name)?.[0] && !own.some(({ after }) => after?.page === first));
  }
  if (isInOrder) return groups;
  const heads = [...groups].map(([name, pages]) => ({ name, pages, first: order.is(pages[0] as Page) }));
  const rank = ({ name, first }: (typeof heads)[number]): number => namesOf(first).indexOf(name);
  heads.sort((a, b) => order.compare(a.first, b.first) || rank(a) - rank(b));
  return new Map(heads.map(({ name, pages }) => [name, pages]));
}
