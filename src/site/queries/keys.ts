// How lists read, compare and group the values of page.data.
import { comparePaths } from '../../base/paths.js';
import { fingerprint, isPlainObject } from '../../base/values.js';
import { nameOfTerm } from '../../keys/terms.js';
import type { PageData } from '../../types/index.js';
import { parseListKey } from '../reads/fields.js';
import type { Spec } from '../spec.js';
import { pageOf } from './page.js';

const TERM_KEYS = new Set(['tags', 'tag', 'categories', 'category']);

const FEW_NAMES = 8;

let collator: Intl.Collator | undefined;

function isOfDataFile({ data, lazyKeys }: Spec, key: string): boolean {
  return lazyKeys.has(key) && !('value' in (Object.getOwnPropertyDescriptor(data, key) as PropertyDescriptor));
}

type Reader = (spec: Spec) => unknown;

function computedBy({ id, fields }: { id: string; fields: readonly string[] }): Reader {
  return (spec) => {
    const { named, settings } = spec.scope.site;
    // An old record may name a key that no controller has any more.
    const rule = named.get(id);
    if (!rule) return undefined;
    const data: PageData = {};
    for (const field of fields) {
      if (!Object.hasOwn(spec.data, field)) continue;
      // As in `page.data`, the value of a data file is a getter.
      if (!isOfDataFile(spec, field)) data[field] = spec.data[field];
      else Object.defineProperty(data, field, { enumerable: true, get: () => spec.data[field] });
    }
    const { source, path, url } = pageOf(spec);
    return rule.value.compute({ source, path, url, data, settings }, ...fields);
  };
}

/** Reads the value of a key, with dots for depth. */
export function readerOf(key: string): Reader {
  const computed = parseListKey(key);
  if (computed) return computedBy(computed);
  const steps = key.includes('.') ? key.split('.') : undefined;
  return (spec) => {
    const { data } = spec;
    if (Object.hasOwn(data, key)) return isOfDataFile(spec, key) ? data[key] : byName(key, data[key]);
    return steps?.reduce(inside, data);
  };
}

export function valueAt(spec: Spec, key: string): unknown {
  return readerOf(key)(spec);
}

/** In a list of objects, a key that the list lacks is that of each. */
function inside(value: unknown, key: string): unknown {
  if (typeof value !== 'object' || value === null) return undefined;
  if (Object.hasOwn(value, key)) return Reflect.get(value, key);
  return Array.isArray(value)
    ? value.flatMap((item) => (isPlainObject(item) ? (inside(item, key) ?? []) : []))
    : undefined;
}

/** A tag or category that is an object goes by its name, as one that is text does. */
export function byName(key: string, value: unknown): unknown {
  if (!TERM_KEYS.has(key)) return value;
  return Array.isArray(value) ? value.map(nameOfTerm) : nameOfTerm(value);
}

/** A value as the name of its group, so that 2021 and '2021' are one. Null for a missing value. */
export function groupNameOf(value: unknown): string | null {
  if (typeof value === 'string') return value;
  if (value === undefined || value === null) return null;
  if (value instanceof Date) return value.toJSON();
  return typeof value === 'object' && !(value instanceof String) ? fingerprint(value) : String(value as string);
}

/** The groups that a value puts its page in. A single value counts as a list of one. */
export function groupNamesOf(value: unknown): (string | null)[] {
  if (!Array.isArray(value)) return [groupNameOf(value)];
  const names = value.map(groupNameOf);
  const isEachOnce = names.length <= FEW_NAMES && names.every((name, place) => names.indexOf(name) === place);
  return names.length === 0 ? [null] : isEachOnce ? names : [...new Set(names)];
}

/** How pages are sorted by a key. What a `listKey` gives is compared as it is, so its text by code units. */
export function orderBy(
  key: string,
  sign: number,
): { keyOf: (spec: Spec) => SortKey; compare: (a: SortKey, b: SortKey) => number } {
  const read = readerOf(key);
  if (!parseListKey(key)) return { keyOf: (spec) => sortKeyOf(read(spec)), compare: (a, b) => compareKeys(a, b, sign) };
  return {
    keyOf(spec) {
      const value = read(spec);
      return typeof value === 'string' ? value : sortKeyOf(value);
    },
    compare: (a, b) =>
      typeof a === 'string' && typeof b === 'string' ? sign * comparePaths(a, b) : compareKeys(a, b, sign),
  };
}

/** A number, text, or undefined for what is missing. */
type SortKey = number | string | undefined;

/** A value as it is sorted. */
export function sortKeyOf(value: unknown): SortKey {
  if (Array.isArray(value)) return sortKeyOf(value[0]);
  const isNumeric = typeof value === 'string' ? /^-?\d+(\.\d+)?$/.test(value) : typeof value === 'number';
  const number = value instanceof Date ? value.getTime() : isNumeric ? Number(value) : undefined;
  if (number === undefined) return groupNameOf(value) || undefined;
  return Number.isNaN(number) ? undefined : number;
}

/** Numbers come before text, and what is missing comes last in both directions. */
export function compareKeys(a: SortKey, b: SortKey, sign = 1): number {
  if (a === undefined || b === undefined) return a === b ? 0 : a === undefined ? 1 : -1;
  if (typeof a === 'number') return sign * (typeof b === 'number' ? a - b || 0 : -1);
  // The language is named, so that the order does not depend on the machine's.
  return sign * (typeof b === 'number' ? 1 : (collator ??= new Intl.Collator('en', { numeric: true })).compare(a, b));
}
