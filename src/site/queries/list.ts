import { SiteError } from '../../base/errors.js';
import { thresholds } from '../../base/thresholds.js';
import { describeValue, ITEMS, PRINT } from '../../base/values.js';
import { parseInput } from '../../graph/inputs.js';
import type { Page, PageList } from '../../types/index.js';
import { fieldsOfKey } from '../reads/fields.js';
import { currentReads } from '../reads/reads.js';
import { byName, groupNameOf } from './keys.js';
import { specOf } from './page.js';
import { Query, type QueryView } from './query.js';

type Method = (this: unknown, ...args: unknown[]) => unknown;

const QUERY = Symbol('query');
/** For each site: the lists of other sites, as its own data would sort and group them. */
const adopted = new WeakMap<QueryView, WeakMap<Query, Query>>();

function queryOf(value: unknown): Query | undefined {
  return Array.isArray(value) ? (value as { [QUERY]?: Query })[QUERY] : undefined;
}

export function isList(value: unknown): value is PageList {
  return queryOf(value) !== undefined;
}

/** A list's query for the running code. One that a generator or memo has kept is just its pages. */
function here(query: Query): Query {
  const view = currentReads()?.context.view as QueryView | undefined;
  if (!view || view === query.view) return query;
  const known = adopted.get(view) ?? new WeakMap<Query, Query>();
  const own = known.get(query) ?? new Query(view, undefined, query.pages);
  adopted.set(view, known.set(query, own));
  return own;
}

/** Notes that the result depends on a key of these pages, unless running the query again shows that. */
function keyOf(query: Query, method: string, key: unknown): string {
  if (typeof key !== 'string') throw new SiteError(`${method}() needs a key of page.data, not ${describeValue(key)}`);
  const reads = currentReads();
  if (!reads || query.isTracked) return key;
  for (const field of fieldsOfKey(key)) {
    if (query.length > thresholds.fewPages) reads.note(reads.context.view.everything.fieldInput(field));
    else for (const page of query.pages) reads.noteField(query.specOf(page), field);
  }
  return key;
}

/** A list that the running code is given. It may keep it without looking into it. */
export function given(query: Query): PageList {
  const reads = currentReads();
  if (reads && query.isTracked) (reads.asked ??= new Set()).add(query);
  return listOf(query);
}

/** Pages by the name of their group. Only going through all groups depends on which there are. */
function groupsOf(query: Query, key: string): Map<string, PageList> {
  const groupOf = (name: string | null, whole = query): PageList => given(whole.derive(['where', key, name]));
  const groups = new Map<string, PageList>();
  let names: Query | undefined;
  const get = (value: unknown): PageList | undefined => {
    const [name, whole] = [groupNameOf(byName(key, value)), here(query)];
    keyOf(whole, 'groupBy', key);
    return name !== null && groupOf(name, whole).length > 0 ? groupOf(name, whole) : undefined;
  };
  // A function that keeps the groups keeps each of them.
  const reads = currentReads();
  if (reads && query.isTracked) (reads.asked ??= new Set()).add(query.groupedBy(key));
  return new Proxy(groups, {
    get(_, property) {
      if (property === 'get') return get;
      if (property === 'has') return (value: unknown) => get(value) !== undefined;
      if (property === 'set' || property === 'delete' || property === 'clear') {
        throw new SiteError('the groups of groupBy() are read-only: change a copy, new Map(groups)');
      }
      if (!names)
        for (const name of query.groupNames(key)) groups.set(name, listOf(query.derive(['where', key, name])));
      (names ??= query.derive(['groups', key])).note();
      const value: unknown = Reflect.get(groups, property);
      return typeof value === 'function' && property !== 'constructor' ? value.bind(groups) : value;
    },
  });
}

/** An array that users' code made from a list: a list again, if it holds only pages. */
export function asList(items: readonly unknown[]): object {
  return items.every((item) => specOf(item)) ? listOf(new Query(undefined, undefined, items as Page[])) : items;
}

/** A list as just its pages, which holds on to no earlier state of the site. Undefined for any other value. */
export function detached(value: unknown): PageList | undefined {
  const query = queryOf(value);
  query?.note();
  return query && listOf(query.detached());
}

/** The names of the slices that some lists were detached from. Each holds for as long as the inputs of who took it do. */
export type SliceNames = Map<PageList, string>;

/** As `detached`, and notes the names of slices. */
export function detachedNoting(names: SliceNames | undefined): typeof detached {
  return (value) => {
    const list = detached(value);
    const name = list && names && queryOf(value)?.sliceName;
    if (name) names.set(list, name);
    return list;
  };
}

function whole(value: unknown): number {
  return Math.max(-Number.MAX_SAFE_INTEGER, Math.min(Number.MAX_SAFE_INTEGER, Math.trunc(Number(value)) || 0));
}

function beside(query: Query, page: unknown, offset: number): Page | undefined {
  const spec = specOf(page);
  if (!spec) throw new SiteError(`before() and after() need a page, not ${describeValue(page)}`);
  return firstOf(query.derive(['beside', spec.id, offset], spec));
}

function placeOf(query: Query, page: unknown): number {
  query.note();
  const spec = specOf(page);
  return spec ? query.placeOf(spec) : -1;
}

/** The methods that need no look at each page, so that only their result is recorded. */
const QUERY_METHODS: Record<string, (query: Query, ...args: unknown[]) => unknown> = {
  sortBy(query, key, direction = 'asc') {
    if (direction !== 'asc' && direction !== 'desc') {
      throw new SiteError(`sortBy() goes 'asc' or 'desc', not ${describeValue(direction)}`);
    }
    return given(query.derive(['sortBy', keyOf(query, 'sortBy', key), direction === 'asc' ? 1 : -1]));
  },
  where: (query, key, value) =>
    given(query.derive(['where', keyOf(query, 'where', key), groupNameOf(byName(key as string, value))])),
  groupBy: (query, key) => groupsOf(query, keyOf(query, 'groupBy', key)),
  slice: (query, start, end) => given(query.derive(['slice', whole(start), end === undefined ? null : whole(end)])),
  reverse: (query) => given(query.derive(['reverse'])),
  toReversed: (query) => given(query.derive(['reverse'])),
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
  return query.pages[0];
}

/**
 * The traps of a list, which note the query when its pages are looked at. The array is frozen only once it may be changed
 * or handed out, since one that is not takes half the time to amend.
 */
class ListTraps implements ProxyHandler<readonly Page[]> {
  constructor(private readonly query: Query) {}

  get(pages: readonly Page[], name: string | symbol): unknown {
    const { query } = this;
    if (typeof name === 'string' && Object.hasOwn(QUERY_METHODS, name)) {
      return (...args: unknown[]) => QUERY_METHODS[name]?.(here(query), ...args);
    }
    if (name === 'length') return (query.noteLength(), pages.length);
    if (name === QUERY) return query;
    if (name === ITEMS) return (query.note(), Object.freeze(pages));
    if (name === PRINT)
      return pages.length > thresholds.manyPages ? (query.note(), parseInput(query.input).fingerprint) : undefined;
    if (CHANGE_LISTS.has(name)) throw new SiteError('a list of pages is read-only: change a copy, [...list]');
    const value: unknown = Reflect.get(pages, name === 'sort' ? 'toSorted' : name);
    if (value !== undefined || (typeof name === 'string' && /^\d/.test(name))) query.note();
    if (typeof value !== 'function' || name === 'constructor') return value;
    Object.freeze(pages);
    if (!MAKE_LISTS.has(name)) return value.bind(pages) as Method;
    return (...args: unknown[]) => asList((value as Method).apply(pages, args) as unknown[]);
  }

  has(pages: readonly Page[], name: string | symbol): boolean {
    return (this.query.note(), name in pages);
  }

  ownKeys(pages: readonly Page[]): (string | symbol)[] {
    return (this.query.note(), Reflect.ownKeys(pages));
  }

  getOwnPropertyDescriptor(pages: readonly Page[], name: string | symbol): PropertyDescriptor | undefined {
    return (this.query.note(), Reflect.getOwnPropertyDescriptor(Object.freeze(pages), name));
  }
}

for (const trap of ['set', 'defineProperty', 'deleteProperty', 'setPrototypeOf', 'isExtensible'] as const) {
  const usual = Reflect[trap] as (...args: unknown[]) => boolean;
  Object.assign(ListTraps.prototype, {
    [trap]: (pages: Page[], ...args: unknown[]) => usual(Object.freeze(pages), ...args),
  });
}

/** What users see of a query: a frozen array. */
export function listOf(query: Query): PageList {
  return (query.list ??= new Proxy(query.pages, new ListTraps(query)) as PageList);
}
