import { posix } from 'node:path';
import { SiteError, type Action, type Data, type SourceFile } from '../../index.js';
import { languageMarkOf, type LanguageMark } from '../shared/locales.js';
import { isMapping } from '../shared/options.js';
import { stemOf } from '../shared/paths.js';
import { textOf } from '../shared/text.js';
import { isSameTag } from './folders.js';

const LOCALE_FILE = /\.(?:ya?ml|json|toml)$/i;

/** The locale files that a page reads: its own, its language's without the region, and the default one. */
export function messageFilesOf(
  file: SourceFile,
  folder: string,
  locale: string,
  defaultLocale: string,
): NonNullable<LanguageMark['messages']> {
  const names = file.list(folder).filter((name) => LOCALE_FILE.test(name));
  return [...new Set([locale, locale.replace(/-.*/, ''), defaultLocale])].flatMap((wanted) =>
    names
      .filter((name) => stemOf(name).toLowerCase() === wanted.toLowerCase())
      .map((name) => [wanted, `/${posix.join(folder, name)}`] as const),
  );
}

/** The helper `t`. Its result is plain text, which templates escape. */
export function translate(this: Action, key: string, values: Data = {}): string {
  const { data } = this.page;
  const files = languageMarkOf(data)?.messages ?? [];
  for (const [locale, path] of files) {
    const messages = this.load(path);
    const inner = lookUp(underTopKey(messages, locale), String(key));
    const message = inner ?? lookUp(messages, String(key));
    if (message === undefined || message === null) continue;
    const text = textOf(isMapping(message) ? pluralOf(message, values['count'], locale) : message);
    if (text === undefined) {
      const advice = 'write text, or plural forms (one, other and so on) and pass { count }';
      throw new SiteError(`t(): the message "${key}" in ${locale} has no text for these values; ${advice}`);
    }
    const placeholder = inner === undefined ? /\{\s*(\w+)\s*\}/g : /%?\{\s*(\w+)\s*\}/g;
    return text.replace(placeholder, (_, name: string) => valueOf(name, values, key, this));
  }
  const paths = files.map(([, path]) => path.slice(1)).join(' or ');
  const place = paths || `a locale file, by default _locales/${data.locale}.yaml`;
  throw new SiteError(`t(): there is no message "${key}" for ${data.locale}; add it to ${place}`);
}

/** Rails and Middleman put all of a file's messages under its locale, and write `%{name}`. */
function underTopKey(messages: unknown, locale: string): unknown {
  const [key, ...others] = isMapping(messages) ? Object.keys(messages) : [];
  return key !== undefined && others.length === 0 && isSameTag(locale, key) ? lookUp(messages, key) : undefined;
}

/** Dots go into nested keys, unless a key has the dots itself. */
function lookUp(messages: unknown, key: string): unknown {
  const step = (from: unknown, name: string): unknown =>
    isMapping(from) && Object.hasOwn(from, name) ? from[name] : undefined;
  return step(messages, key) ?? key.split('.').reduce(step, messages);
}

function pluralOf(forms: Data, count: unknown, locale: string): unknown {
  const number = Number(textOf(count));
  if (Number.isNaN(number)) return undefined;
  const exact = forms[number] ?? (number === 0 ? forms['zero'] : undefined);
  return exact ?? forms[new Intl.PluralRules(locale).select(number)] ?? forms['other'];
}

function valueOf(name: string, values: Data, key: string, { page, helpers }: Action): string {
  const value = Object.hasOwn(values, name) ? values[name] : undefined;
  if (value instanceof Date) return helpers.formatDate(value);
  // Only the count: a year or an order number must not get separators.
  if (name === 'count' && typeof value === 'number') return value.toLocaleString(page.data.locale);
  const text = textOf(value);
  if (text === undefined) throw new SiteError(`t(): the message "${key}" needs a value for {${name}}`);
  return text;
}
