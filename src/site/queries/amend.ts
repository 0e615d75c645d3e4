// Putting changed pages into a sorted list, or into its groups, without a look at the others.
import { addToGroup } from '../../base/maps.js';
import { bisect, Table } from '../../base/tables.js';
import type { Page } from '../../types/index.js';
import type { Revision, Spec } from '../spec.js';
import { groupNameOf, groupNamesOf, valueAt } from './keys.js';
import { latestOf, pageOf } from './page.js';

/** A list's pages by the name of their group. Those that have no value are in none. */
export interface Groups {
  readonly pages: Table<readonly Page[]>;
  /** In the order in which a walk of the list would meet them. Absent until that has been worked out. */
  names?: readonly string[] | undefined;
}

/** A list's order, and its pages as they were and as they are. */
export interface Order {
  readonly compare: (a: Spec, b: Spec) => number;
  readonly was: (page: Page) => Spec;
  readonly is: (page: Page) => Spec;
}

const FEW_MOVES = 2;

/** A copy of a sorted list, in which each `before` is taken out and each `after` put in. */
export function moved(sorted: readonly Page[], moves: readonly Revision[], { compare, was, is }: Order): Page[] {
  const leaving = moves.flatMap(({ before }) => {
    const place = before ? bisect(sorted, (page) => compare(was(page), before) < 0) : -1;
    return sorted[place] && latestOf(sorted[place]).id === before?.id ? place : [];
  });
  // A spread is the only quick way to copy a frozen array.
  const isCopied = Object.isFrozen(sorted) || leaving.length > 0 || moves.length > FEW_MOVES;
  let pages = isCopied ? [...sorted] : (sorted as Page[]);
  for (const place of leaving.sort((a, b) => b - a)) pages.splice(place, 1);
  for (const { after } of moves) {
    if (!after) continue;
    const place = bisect(pages, (page) => compare(is(page), after) < 0);
    // `splice` would leave room for half as many again.
    if (moves.length > FEW_MOVES) pages.splice(place, 0, pageOf(after));
    else pages = pages.toSpliced(place, 0, pageOf(after));
  }
  return pages;
}

/** The names of the groups that a value puts its page in. */
export function namesIn(value: unknown): string[] {
  if (Array.isArray(value)) return value.length === 0 ? [] : groupNamesOf(value).filter((name) => name !== null);
  const name = groupNameOf(value);
  return name === null ? [] : [name];
}

function namesOf(spec: Spec | undefined, key: string): string[] {
  return namesIn(spec && valueAt(spec, key));
}

/** The groups by a key after some moves. */
export function regrouped(earlier: Groups, key: string, moves: readonly Revision[], order: Order): Groups {
  const byGroup = new Map<string, Revision[]>();
  for (const { before, after } of moves) {
    for (const name of namesOf(before, key)) addToGroup(byGroup, name, { before, after: undefined });
    for (const name of namesOf(after, key)) addToGroup(byGroup, name, { before: undefined, after });
  }
  if (byGroup.size === 0) return earlier;
  const groups: Groups = { pages: earlier.pages.fork(), names: earlier.names };
  for (const [name, own] of byGroup) {
    const before = earlier.pages.get(name) ?? [];
    const pages = moved(before, own, order);
    const [first] = pages;
    groups.pages.set(name, first && pages);
    if (first !== before[0] || own.some(({ after }) => after?.page === first)) groups.names = undefined;
  }
  return groups;
}

/** The names of some groups, by their first pages, and by their places in those. */
export function sortedNames({ pages }: Groups, key: string, { compare, is }: Omit<Order, 'was'>): string[] {
  const heads = Array.from(pages.entries(), ([name, [first]]) => ({ name, first: is(first as Page) }));
  // One page may be the first of thousands of groups.
  const places = new Map<Spec, Map<string, number>>();
  const placesIn = (spec: Spec): Map<string, number> => new Map(namesOf(spec, key).map((name, place) => [name, place]));
  const rank = ({ name, first }: (typeof heads)[number]): number => {
    if (!places.has(first)) places.set(first, placesIn(first));
    return places.get(first)?.get(name) ?? -1;
  };
  return heads.sort((a, b) => compare(a.first, b.first) || rank(a) - rank(b)).map(({ name }) => name);
}
