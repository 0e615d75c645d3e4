// What a person typed, against what YAML, TOML or JSON makes of it: `1.10` is the number 1.1, and ` #7` a comment.
import type { Data, Problem } from '../../types/index.js';
import type { BareValue } from './bare-values.js';
import { lineAt } from './decode.js';
import type { Origin } from './plain-values.js';

/** The keys that Stasis and its plugins take as text, or as a list of texts. */
const TEXT_KEYS = new Set([
  ...'title layout locale alternativeOf variant slug description summary author'.split(' '),
  ...'tags tag categories category aliases redirect_from'.split(' '),
]);
/** Their values are no prose, so what follows a `#` is no lost part of them. */
const TERSE_KEYS = new Set(['date', 'updated', 'draft', 'layout', 'locale']);
const LONG_INTEGER = /^-?[1-9]\d{15,}$/;
const CAPITAL_WORD = /^(?:True|TRUE|False|FALSE|Null|NULL)$/;
/** People put a space after the `#` of a comment, and none in `#7`, `#fff` or `#tag`. */
const NO_COMMENT = /^#(?:[^\s#]| \d+\b)/;

const isMapping = (value: unknown): value is Data => typeof value === 'object' && value !== null;

function isText(path: BareValue['path']): boolean {
  const keys = path.filter((step) => typeof step === 'string');
  // `locale: { fr: { title } }` holds a translation's keys.
  const [key = '', ...inner] = keys[0] === 'locale' && keys.length > 2 ? keys.slice(2) : keys;
  return typeof path[0] === 'string' && TEXT_KEYS.has(key) && /^(?:name)?$/.test(inner.join());
}

function holderOf(data: unknown, path: BareValue['path']): Data | undefined {
  let holder = data;
  for (const step of path.slice(0, -1)) holder = isMapping(holder) && Object.hasOwn(holder, step) && holder[step];
  return isMapping(holder) ? holder : undefined;
}

/** Whether the language has made of a bare value something that prints otherwise. */
function isChanged(value: unknown, { text, path }: BareValue): boolean {
  if (typeof value === 'number') return String(value) !== text;
  return value instanceof Date || (path[0] !== 'layout' && CAPITAL_WORD.test(text));
}

/** Gives text keys and long ids back what was typed for them, where they would print as something else. */
export function restoreText(data: unknown, bareValues: readonly BareValue[]): void {
  for (const bare of bareValues) {
    const isKept = !bare.isKey && (isText(bare.path) || LONG_INTEGER.test(bare.text));
    const holder = isKept && holderOf(data, bare.path);
    const last = bare.path.at(-1) ?? '';
    if (holder && isChanged(holder[last], bare)) holder[last] = bare.text;
  }
}

/** Whether `restoreText` may have anything to do for the value of this source. */
export function mayRestoreText(value: unknown, source: string): boolean {
  return (isMapping(value) && [...TEXT_KEYS].some((key) => Object.hasOwn(value, key))) || /\d{16}/.test(source);
}

/** Makes text of the other numbers of text keys, as in `title: 1984`. An author's number is often an id, and stays. */
export function numbersToText(data: Data): void {
  for (const key in data) {
    const value = data[key];
    if (typeof value === 'string' || !TEXT_KEYS.has(key) || key === 'author') continue;
    if (typeof value === 'number') data[key] = String(value);
    else if (Array.isArray(value) && value.some((item) => typeof item === 'number'))
      for (const [place, item] of value.entries()) if (typeof item === 'number') value[place] = String(item);
  }
}

function warningAbout(bare: BareValue, holder: Data): string | undefined {
  const { path, text, isKey, comment = '' } = bare;
  const last = path.at(-1) ?? '';
  const key = path.findLast((step) => typeof step === 'string') ?? '';
  if (isKey) {
    const isRenamed = !Object.hasOwn(holder, last) && Object.hasOwn(holder, Number(text));
    return isRenamed ? `the key ${text} is read as the number ${Number(text)}: put it in quotes` : undefined;
  }
  const value = holder[last];
  if (typeof value === 'number' && Number.isFinite(value) && String(value) !== text && path.join() !== 'order')
    return `${key} is read as the number ${value}: put ${text} in quotes to keep it as typed, or write ${value}`;
  const mayBeProse = typeof value === 'string' || text === '' || isText(path);
  if (!mayBeProse || TERSE_KEYS.has(key) || !NO_COMMENT.test(comment)) return undefined;
  const advice = 'put the whole value in quotes, or only the part before a real comment';
  return `YAML takes "${comment.trimEnd()}" for a comment, so ${key} is ${text === '' ? 'empty' : `only "${text}"`}: ${advice}`;
}

/** A warning for each line on which a value has lost something that was typed. */
export function warningsIn(data: unknown, bareValues: readonly BareValue[], source: string, origin: Origin): Problem[] {
  const warnings = new Map<number, Problem>();
  for (const bare of bareValues) {
    const holder = holderOf(data, bare.path);
    const message = holder && warningAbout(bare, holder);
    if (message === undefined) continue;
    const line = origin.line + lineAt(source, bare.offset) - 1;
    if (!warnings.has(line)) warnings.set(line, { message, file: origin.file, line });
  }
  return [...warnings.values()];
}
