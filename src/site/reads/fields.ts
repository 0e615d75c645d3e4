// A page's data field by field, so that a reader depends only on the fields that it read.
import { digest } from '../../base/hash.js';
import { remember } from '../../base/maps.js';
import { isSameList } from '../../base/tables.js';
import { fingerprinter } from '../../base/values.js';
import { inputOf } from '../../graph/inputs.js';
import type { Revision, Spec } from '../spec.js';

/** The field that stands for which keys there are, and their order. */
export const KEYS = '\0';

/** Each list that shows a page reads the same fields of it. */
let lastInputs = new WeakMap<Spec, { id: string; fields: readonly string[]; input: string }>();
let lastCount = 0;
const MOST_LAST = 30_000;

/** A field's fingerprint, which is empty when the page has no such key. No data file is read for it. */
export function printOf({ data, dataHash }: Spec, field: string): string {
  if (field === KEYS) return JSON.stringify(Object.keys(data));
  const property = Object.getOwnPropertyDescriptor(data, field) as
    { value?: unknown; get?: { paths: string } } | undefined;
  if (!property || property.get) return property?.get?.paths ?? '';
  const { value } = property;
  if (typeof value === 'string') return JSON.stringify(value);
  if (value instanceof Date) return `@${value.getTime()}`;
  if (Array.isArray(value) && value.every((each) => typeof each === 'string')) return JSON.stringify(value);
  const { hash, isPartial } = fingerprinter()(value);
  return isPartial ? hash + dataHash : hash;
}

/**
 * Stands for some fields of one page. It is of the kind `query`, as all reads of other pages are, so that an older
 * worker, which cannot run it, takes it for changed.
 */
export function fieldsInputOf(id: string, spec: Spec | undefined, fields: readonly string[]): string {
  const last = spec && lastInputs.get(spec);
  if (last?.id === id && isSameList(last.fields, fields)) return last.input;
  const print = spec && digest(fields.map((field) => printOf(spec, field)).join('\n'));
  const input = inputOf('query', JSON.stringify(['fields', id, fields]), print);
  if (++lastCount % MOST_LAST === 0) lastInputs = new WeakMap();
  if (spec) lastInputs.set(spec, { id, fields, input });
  return input;
}

const listKeys = new Map<string, { id: string; fields: string[] }>();

/** What a key from `listKey` stands for; undefined for any other key. */
export function parseListKey(key: string): { id: string; fields: string[] } | undefined {
  if (!key.startsWith('=["')) return undefined;
  return remember(listKeys, key, () => {
    const [id = '', ...fields] = JSON.parse(key.slice(1)) as string[];
    return { id, fields };
  });
}

/** The fields that a key of a list's method may read: `a.b` is a field, or a part of the field `a`. */
export function fieldsOfKey(key: string): readonly string[] {
  const computed = parseListKey(key);
  if (computed) return computed.fields;
  return key.includes('.') ? [key, key.slice(0, key.indexOf('.'))] : [key];
}

/** A revision, with what it means to lists. */
export interface Difference extends Revision {
  /** The page came, went, or has another identity, so that any list may differ. */
  readonly isMove: boolean;
  /** Else, these changed. */
  readonly fields: readonly string[];
}

/** Call this once `after` has taken over the page of `before`, if it can. */
export function differenceOf({ before, after }: Revision): Difference {
  if (!before || !after || before.page !== after.page) return { before, after, isMove: true, fields: [] };
  const all = before.dataHash === after.dataHash ? [] : [KEYS, ...Object.keys(before.data), ...Object.keys(after.data)];
  const fields = [...new Set(all)].filter((field) => printOf(before, field) !== printOf(after, field));
  return { before, after, isMove: fields.includes('listed'), fields };
}

/** 64 bits of a fingerprint, as two numbers that can be added up. */
export type Bits = readonly [number, number];

/** Stirs some texts into a fingerprint. For texts as short as a path, this is quicker than a hash of Node's. */
export function stirred(bits: Bits, texts: readonly string[]): Bits {
  let high = bits[0];
  let low = bits[1];
  for (const text of texts)
    // Two more turns mark the end, and spread the last character.
    for (let at = 0; at < text.length + 2; at++) {
      const code = at < text.length ? text.charCodeAt(at) : -1;
      high = (Math.imul(high ^ code, 0x9e3779b1) + (low >>> 13)) | 0;
      low = (Math.imul(low ^ code, 0x85ebca6b) + (high >>> 15)) | 0;
    }
  return [high, low];
}

export function printBits([high, low]: Bits): string {
  return `${(high >>> 0).toString(36)}.${(low >>> 0).toString(36)}`;
}

/** The fingerprint of one field across a list is a sum over its pages, so that a page can be taken out or put in. */
export function addField(sum: Bits, spec: Spec, field: string, sign: 1 | -1): Bits {
  const print = printOf(spec, field);
  if (print === '') return sum;
  const [high, low] = stirred([0, 0], [digest(`${spec.id}\0${print}`)]);
  return [(sum[0] + sign * high) | 0, (sum[1] + sign * low) | 0];
}
