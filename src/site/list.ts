import { SiteError } from '../errors.js';
import type { Page, PageList } from '../types.js';
import { describeValue } from '../values.js';
import { groupNameOf } from './keys.js';
import { entryOf, pageOf } from './page.js';
import { Query } from './query.js';

type Method = (this: unknown, ...args: unknown[]) => unknown;

const queries = new WeakMap<object, Query>();

export function isList(value: unknown): value is PageList {
  return queries.has(value as object);
}

function keyOf(query: Query, method: string, key: unknown): string {
  if (typeof key !== 'string') throw new SiteError(`${method}() needs a key of page.data, not ${describeValue(key)}`);
  query.noteData();
  return key;
}

/** Pages by the name of their group. Only going through all groups depends on which there are. */
function groupsOf(query: Query, key: string): Map<string, PageList> {
  const groupOf = (name: string | null): PageList => listOf(query.derive(['where', key, name]));
  const names = query.derive(['groups', key]);
  const groups = (names.byGroup ??= new Map(query.groupNames(key).map((name) => [name, groupOf(name)])));
  const get = (value: unknown): PageList | undefined => {
    const name = groupNameOf(value);
    query.noteData();
    return name !== null && groupOf(name).length > 0 ? groupOf(name) : undefined;
  };
  return new Proxy(groups, {
    get(_, property) {
      if (property === 'get') return get;
      if (property === 'has') return (value: unknown) => get(value) !== undefined;
      if (property === 'set' || property === 'delete' || property === 'clear') {
        throw new SiteError('the groups of groupBy() are read-only: change a copy, new Map(groups)');
      }
      names.note();
      const value: unknown = Reflect.get(groups, property);
      return typeof value === 'function' && property !== 'constructor' ? value.bind(groups) : value;
    },
  });
}

/** An array that users' code made from a list: a list again, if it holds only pages. */
export function asList(universe: Query['universe'], items: unknown[]): unknown[] {
  const entries = items.flatMap((item) => entryOf(item) ?? []);
  return entries.length === items.length
    ? (listOf(new Query(universe, undefined, entries)) as unknown as Page[])
    : items;
}

function whole(value: unknown): number {
  return Math.max(-Number.MAX_SAFE_INTEGER, Math.min(Number.MAX_SAFE_INTEGER, Math.trunc(Number(value)) || 0));
}

function beside(query: Query, page: unknown, offset: number): Page | undefined {
  const entry = entryOf(page);
  if (!entry) throw new SiteError(`before() and after() need a page, not ${describeValue(page)}`);
  return firstOf(query.derive(['beside', entry.id, offset]));
}

function placeOf(query: Query, page: unknown): number {
  query.note();
  return query.placeOf(entryOf(page)?.id ?? '');
}

/** The methods that need no look at each page, so that only their result is recorded. */
const QUERY_METHODS: Record<string, (query: Query, ...args: unknown[]) => unknown> = {
  sortBy(query, key, direction = 'asc') {
    if (direction !== 'asc' && direction !== 'desc') {
      throw new SiteError(`sortBy() goes 'asc' or 'desc', not ${describeValue(direction)}`);
    }
    return listOf(query.derive(['sortBy', keyOf(query, 'sortBy', key), direction === 'asc' ? 1 : -1]));
  },
  where: (query, key, value) => listOf(query.derive(['where', keyOf(query, 'where', key), groupNameOf(value)])),
  groupBy: (query, key) => groupsOf(query, keyOf(query, 'groupBy', key)),
  slice: (query, start, end) => listOf(query.derive(['slice', whole(start), end === undefined ? null : whole(end)])),
  reverse: (query) => listOf(query.derive(['reverse'])),
  toReversed: (query) => listOf(query.derive(['reverse'])),
  before: (query, page) => beside(query, page, -1),
  after: (query, page) => beside(query, page, 1),
  indexOf: placeOf,
  includes: (query, page) => placeOf(query, page) >= 0,
};

const MAKE_LISTS = new Set<string | symbol>(['filter', 'concat', 'toSorted', 'sort', 'toSpliced', 'with']);
const CHANGE_LISTS = new Set<string | symbol>(['push', 'pop', 'shift', 'unshift', 'splice', 'fill', 'copyWithin']);

/** The first page of a query, which is all that a look-up has. */
export function firstOf(query: Query): Page | undefined {
  query.note();
  return query.entries[0] && pageOf(query.entries[0]);
}

/** What users see of a query: a frozen array that notes the query when its pages are looked at. */
export function listOf(query: Query): PageList {
  if (query.list) return query.list;
  const noting =
    <T extends unknown[], R>(trap: (...args: T) => R) =>
    (...args: T): R => (query.note(), trap(...args));
  const list = new Proxy(Object.freeze(query.entries.map(pageOf)), {
    get(pages, name) {
      if (typeof name === 'string' && Object.hasOwn(QUERY_METHODS, name)) {
        return (...args: unknown[]) => QUERY_METHODS[name]?.(query, ...args);
      }
      if (CHANGE_LISTS.has(name)) throw new SiteError('a list of pages is read-only: change a copy, [...list]');
      const value: unknown = Reflect.get(pages, name === 'sort' ? 'toSorted' : name);
      if (value !== undefined || (typeof name === 'string' && /^\d/.test(name))) query.note();
      if (typeof value !== 'function' || name === 'constructor') return value;
      if (!MAKE_LISTS.has(name)) return value.bind(pages) as Method;
      return (...args: unknown[]) => asList(query.universe, (value as Method).apply(pages, args) as unknown[]);
    },
    has: noting(Reflect.has),
    ownKeys: noting(Reflect.ownKeys),
    getOwnPropertyDescriptor: noting(Reflect.getOwnPropertyDescriptor),
  }) as PageList;
  queries.set(list, query);
  return (query.list = list);
}
