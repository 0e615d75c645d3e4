// A generator's result as bytes, so that one that fetched it need not run again until its keys are invalidated.
import { deserialize, serialize } from 'node:v8';
import { orElse } from '../../base/errors.js';
import { Html } from '../../base/html.js';
import { copier, deepFreeze, isPlainObject } from '../../base/values.js';
import { asList, isList, listOf, type SliceNames } from '../../site/queries/list.js';
import { pageOf, specOf } from '../../site/queries/page.js';
import type { SiteView } from '../../site/queries/view.js';
import type { Data, Page } from '../../types/index.js';

const MARK = '\0stasis';

type Marked = { [MARK]: 'html' | 'page' | 'list' | 'slice'; value: string & string[] };

/**
 * Undefined when the result holds something that cannot be stored, such as a function. A list that has a name is quicker to read
 * by that, but release 1.1.0 would misread it.
 */
export function encodeResult(result: unknown, names?: SliceNames): Buffer | undefined {
  let isWhole = true;
  const plain = copier((value) => {
    const page = specOf(value);
    if (page) return { [MARK]: 'page', value: page.id };
    const name = isList(value) && names?.get(value);
    if (name) return { [MARK]: 'slice', value: name };
    if (isList(value)) return { [MARK]: 'list', value: value.map((each) => specOf(each)?.id) };
    if (value instanceof Html) return { [MARK]: 'html', value: value.toString() };
    isWhole &&= Array.isArray(value) || isPlainObject(value) || value instanceof Date || value instanceof Uint8Array;
    return undefined;
  })(result);
  return isWhole ? orElse(() => serialize(plain), undefined) : undefined;
}

/** Undefined when a page that it names is gone, or when this version of Node cannot read it. */
export function decodeResult<T>(bytes: Uint8Array | undefined, view: SiteView): T | undefined {
  const pageNamed = (id: string): Page => {
    const spec = view.catalog.get(id);
    if (!spec) throw new RangeError(id);
    return pageOf(spec);
  };
  const restored = new Map<object, unknown>();
  // In place, as nobody else holds it.
  const restore = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    if (MARK in value) return restored.get(value) ?? restored.set(value, unmarked(value as Marked)).get(value);
    if (value instanceof Date) return deepFreeze(value);
    if (value instanceof Uint8Array || restored.has(value)) return value;
    const holder = value as Data;
    restored.set(holder, holder);
    for (const key of Object.keys(holder)) if (typeof holder[key] === 'object') holder[key] = restore(holder[key]);
    return Object.freeze(holder);
  };
  const unmarked = ({ [MARK]: kind, value }: Marked): unknown => {
    if (kind === 'slice') return listOf(view.replay(value).detached());
    return kind === 'html' ? new Html(value) : kind === 'page' ? pageNamed(value) : asList(value.map(pageNamed));
  };
  return bytes && orElse(() => restore(deserialize(bytes)) as T, undefined);
}
