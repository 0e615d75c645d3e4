// How lists read, compare and group the values of page.data.
import { fingerprint } from '../values.js';
import type { Spec } from './spec.js';

let collator: Intl.Collator | undefined;

/** The value of a key, with dots for depth. */
export function valueAt({ data }: Spec, key: string): unknown {
  if (Object.hasOwn(data, key)) return data[key];
  const step = (value: unknown, part: string): unknown =>
    typeof value === 'object' && value !== null && Object.hasOwn(value, part) ? Reflect.get(value, part) : undefined;
  return key.includes('.') ? key.split('.').reduce(step, data) : undefined;
}

/** A value as the name of its group, so that 2021 and '2021' are one. Null for a missing value. */
export function groupNameOf(value: unknown): string | null {
  if (value === undefined || value === null) return null;
  if (value instanceof Date) return value.toJSON();
  return typeof value === 'object' && !(value instanceof String) ? fingerprint(value) : String(value as string);
}

/** The groups that a value puts its page in. A single value counts as a list of one. */
export function groupNamesOf(value: unknown): (string | null)[] {
  return Array.isArray(value) && value.length > 0
    ? [...new Set(value.map(groupNameOf))]
    : [Array.isArray(value) ? null : groupNameOf(value)];
}

/** A value as it is sorted: a number, text, or undefined when it is missing. */
export function sortKeyOf(value: unknown): number | string | undefined {
  if (Array.isArray(value)) return sortKeyOf(value[0]);
  const isNumeric = typeof value === 'string' ? /^-?\d+(\.\d+)?$/.test(value) : typeof value === 'number';
  const number = value instanceof Date ? value.getTime() : isNumeric ? Number(value) : undefined;
  if (number === undefined) return groupNameOf(value) || undefined;
  return Number.isNaN(number) ? undefined : number;
}

/** Numbers come before text, and what is missing comes last in both directions. */
export function compareKeys(a: number | string | undefined, b: number | string | undefined, sign = 1): number {
  if (a === undefined || b === undefined) return a === b ? 0 : a === undefined ? 1 : -1;
  if (typeof a === 'number') return sign * (typeof b === 'number' ? a - b || 0 : -1);
  // The language is named, so that the order does not depend on the machine's.
  return sign * (typeof b === 'number' ? 1 : (collator ??= new Intl.Collator('en', { numeric: true })).compare(a, b));
}
