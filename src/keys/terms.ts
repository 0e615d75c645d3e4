// Tags, categories and other terms, as one page writes them: as text, or as objects.
import { remember } from '../base/maps.js';
import { decodeEscapes, slugify } from '../markup/slug.js';
import type { Data } from '../types/index.js';

/** A term as one page has it. Another page may have the same one with another name. */
export interface Mention {
  /** Tells terms apart. That of an id or a slug has a space, which that of a name lacks. */
  readonly key: string;
  readonly name: string;
  readonly slug?: string | undefined;
  readonly id?: string | number | undefined;
  readonly description?: string | undefined;
  readonly parent?: Mention | undefined;
}

interface Mentions {
  /** Each term once. */
  readonly terms: readonly Mention[];
  /** What is wrong with them, and what has been done about it. */
  readonly problems: readonly string[];
}

const FEW_TERMS = 20;
const MOST_LEVELS = 20;
const SLUG_LENGTH = 60;
const SLUG_BYTES = 240;
/** What cannot be one folder's name on every system, or would be taken for a file of the site. */
const UNFIT_SLUG = /^\.|\.$|[\s\p{Cc}\p{Cs}/\\?#%:*"<>|]|\.(?:html?|xml|atom|rss|json)$|^_(?:redirects|headers)$/iu;
const NONE: Mentions = { terms: [], problems: [] };

/** The same for names that differ only in letter case, spaces or hyphens. */
export function termKey(name: string): string {
  if (/^[a-z\d]*$/i.test(name)) return name.toLowerCase();
  // Through upper case, so that ß meets ss and a final sigma meets the other.
  const folded = name.normalize('NFKC').toUpperCase().toLowerCase();
  return folded.replace(/[\s\p{Pd}]+/gu, '') || folded;
}

/** A slug that is short enough for a file name in any script. */
export function shortSlug(text: string): string {
  return Array.from(slugify(text)).slice(0, SLUG_LENGTH).join('').replace(/-$/, '');
}

/** What a term goes by in `where` and `groupBy`. */
export function nameOfTerm(term: unknown): unknown {
  return isMapping(term) ? (term['name'] ?? term) : term;
}

/** Each list that shows a post asks for its terms. Those that are text are remembered one by one. */
const known = new WeakMap<object, Mentions>();
const byText = new Map<string, Mention | null>();

/** A page's terms under a key of its data, or else under another. Text that is not in a list is split at commas. */
export function readTerms(data: Readonly<Data>, key: string, otherKey = key): Mentions {
  let name = key;
  let value = data[key];
  if (value === undefined || value === null) value = data[(name = otherKey)];
  if (value === undefined || value === null) return NONE;
  if (typeof value !== 'object') return readAll(typeof value === 'string' ? value.split(',') : [value]);
  const values: unknown[] = Array.isArray(value) ? value : [value];
  if (values.length <= FEW_TERMS && values.every((one) => typeof one === 'string')) return readTexts(values);
  const mentions = known.get(value) ?? readAll(values);
  if (Object.isFrozen(value)) known.set(value, mentions);
  if (values.every((one) => typeof one !== 'object') || (isMapping(value) && 'name' in value)) return mentions;
  // Every page has a data file such as _data/tags.yaml, whose objects describe the site's terms, not this page's.
  const isOfDataFile = !('value' in (Object.getOwnPropertyDescriptor(data, name) ?? { value }));
  return isOfDataFile ? readAll(values.filter((one) => typeof one !== 'object')) : mentions;
}

function readTexts(texts: readonly string[]): Mentions {
  const terms: Mention[] = [];
  for (const text of texts) {
    const mention = byText.get(text) ?? remember(byText, text, () => Object.freeze(read(text, [], new Set())) ?? null);
    if (mention && !terms.some(({ key }) => key === mention.key)) terms.push(mention);
  }
  return { terms, problems: NONE.problems };
}

function readAll(values: readonly unknown[]): Mentions {
  const [own, problems] = [new Map<string, Mention>(), new Set<string>()];
  for (const value of values) {
    const mention = read(value, [], problems);
    if (mention && !own.has(mention.key)) own.set(mention.key, mention);
  }
  return { terms: [...own.values()], problems: [...problems] };
}

/** `below` has the terms of which it is to be a parent. */
function read(value: unknown, below: readonly Mention[], problems: Set<string>): Mention | undefined {
  const term = isMapping(value) ? value : { name: value };
  const name = textOf(term['name'])?.trim();
  const [first] = below;
  const refuse = (problem: string): undefined => void problems.add(problem);
  if (!name) {
    if (value === undefined || value === null || textOf(value) !== undefined) return undefined;
    const what = first ? `a parent of ${quoted(first.name)}` : 'a term';
    return refuse(`${what} is left out, as it is ${shapeOf(value)}: write text, or { name, slug }`);
  }
  const textAt = (key: string): string | undefined => {
    const given = term[key] ?? '';
    if (typeof given !== 'boolean' && textOf(given) !== undefined) return textOf(given)?.trim() || undefined;
    return refuse(`the ${key} of ${quoted(name)} is left out, as it is ${shapeOf(given)}: write text`);
  };
  const [id, written, description] = [textAt('id'), textAt('slug'), textAt('description')];
  let slug = written && decodeEscapes(written).normalize();
  if (slug && (UNFIT_SLUG.test(slug) || Buffer.byteLength(slug) > SLUG_BYTES)) {
    refuse(`the slug ${quoted(slug)} cannot be part of an address, so it is ${quoted((slug = shortSlug(slug)))}`);
  }
  const key = id === undefined ? (slug === undefined ? termKey(name) : `slug ${slug.toLowerCase()}`) : `id ${id}`;
  const mention: Mention = { key, name, slug, id: typeof term['id'] === 'number' ? term['id'] : id, description };
  if (below.some((other) => other.key === key))
    return refuse(`${quoted(name)} is among its own parents, so the line of parents ends there`);
  if (first && below.length >= MOST_LEVELS)
    return refuse(`${quoted(first.name)} is deeper than the limit of ${MOST_LEVELS} levels, so the top is left out`);
  const { parent } = term;
  // WordPress writes 0 for none.
  if (!parent) return mention;
  if (typeof parent !== 'number' && parent !== true)
    return { ...mention, parent: read(parent, [...below, mention], problems) };
  refuse(`the parent of ${quoted(name)} is left out, as it is ${parent}: write the term, as in { name, id }`);
  return mention;
}

function quoted(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}

function shapeOf(value: unknown): string {
  if (isMapping(value)) return `an object with ${Object.keys(value).slice(0, 5).map(quoted).join(', ') || 'no keys'}`;
  return Array.isArray(value) ? 'a list' : value instanceof Date ? 'a date' : (textOf(value) ?? 'no text');
}

function isMapping(value: unknown): value is Data {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function textOf(value: unknown): string | undefined {
  const isText = value instanceof String || ['string', 'number', 'boolean'].includes(typeof value);
  return isText ? String(value as string) : undefined;
}
