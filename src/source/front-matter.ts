import { SiteError } from '../errors.js';
import type { Data } from '../types.js';
import { toDate } from './dates.js';
import { decodeHead, lineAt } from './decode.js';
import { parseFlatYaml } from './flat-yaml.js';
import { parseToml } from './toml.js';
import { parseYaml } from './yaml.js';

/** Front matter that is not yet parsed. `line` is the line of the file on which `text` starts. */
export interface Matter {
  language: 'yaml' | 'toml';
  text: string;
  line: number;
}

const MAX_BYTES = 1024 * 1024;

const OPENING = /^((?:[ \t]*\n){0,100})(---|\+\+\+)[ \t]*(?:\n|$)/;
const SCRIPT_OPENING = /^---(?:js|javascript|node|coffee)[ \t]*\n/;
const CLOSING = { yaml: /\n(?:---|\.\.\.)[ \t]*(?:\n|$)/g, toml: /\n\+\+\+[ \t]*(?:\n|$)/g };
const FIRST_STATEMENT = /^[ \t]*[^\s#].*/m;
const KEY = /^\s*(?:[{]|\[[\w.[\]-]+\]\s*$|(?:"[^"]*"|'[^']*'|[\p{L}\p{N}_$.-]+) *(?::(?:\s|$)|=))/u;

/** Parts a file's text into its front matter and its body, which starts on `bodyLine`. */
export function splitFrontMatter(
  text: string,
  file: string,
): { matter: Matter | undefined; body: string; bodyLine: number } {
  const whole = { matter: undefined, body: text, bodyLine: 1 };
  const opening = OPENING.exec(text);
  if (!opening) {
    if (!SCRIPT_OPENING.test(text)) return whole;
    throw new SiteError('front matter is never executed: write YAML between --- lines', { file, line: 1 });
  }
  const [{ length: start }, blankLines = '', fence] = opening;
  const language = fence === '---' ? 'yaml' : 'toml';
  const fenceLine = 1 + countLines(blankLines);

  CLOSING[language].lastIndex = start - 1;
  const closing = CLOSING[language].exec(text);
  if (!closing) {
    // A rule in Markdown, or the start of the document in a template that makes YAML.
    if (!startsWithKey(text.slice(start)) || /\.ya?ml\.[^/]*$/i.test(file)) return whole;
    throw new SiteError(`the front matter is not closed: end it with a line of ${fence}`, { file, line: fenceLine });
  }

  const inside = text.slice(start, closing.index + 1);
  if (isProse(inside)) return whole;
  if (inside.length > MAX_BYTES / 3 && Buffer.byteLength(inside) > MAX_BYTES) {
    throw new SiteError('the front matter is larger than 1 MB: move its data to a file in _data/', {
      file,
      line: fenceLine,
    });
  }
  return {
    matter: { language, text: inside, line: fenceLine + 1 },
    body: text.slice(closing.index + closing[0].length),
    bodyLine: fenceLine + countLines(inside) + 2,
  };
}

function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

function startsWithKey(text: string): boolean {
  return KEY.test(FIRST_STATEMENT.exec(text)?.[0] ?? '');
}

/** Text between two rules: it follows a blank line, and does not start with a key. */
function isProse(inside: string): boolean {
  return /^[ \t]*\n/.test(inside) && inside.trim() !== '' && !startsWithKey(inside);
}

/** Whether a file that starts with these bytes opens with a fence. */
export function startsWithFrontMatter(head: Buffer): boolean {
  return OPENING.test(decodeHead(head));
}

/** The keys of front matter, with `date` and `updated` as Dates. */
export function parseFrontMatter(matter: Matter, file: string, timeZone: string): Data {
  const origin = { file, line: matter.line };
  const value =
    matter.language === 'toml'
      ? parseToml(matter.text, origin, timeZone)
      : (parseFlatYaml(matter.text) ?? parseYaml(matter.text, origin) ?? {});
  if (typeof value !== 'object' || Array.isArray(value)) {
    throw new SiteError(
      'front matter must be a mapping, with lines such as "title: Hello"; if --- is meant as a rule, put a blank line after it',
      origin,
    );
  }

  const data = value as Data;
  for (const [key, read] of SPECIAL_KEYS) {
    if (data[key] === undefined) continue;
    try {
      data[key] = read(data[key], timeZone);
      if (data[key] === undefined) delete data[key];
    } catch (error) {
      if (!(error instanceof SiteError)) throw error;
      throw new SiteError(error.message, { file, line: lineOfKey(matter, key) });
    }
  }
  return data;
}

/** How each key that means something to Stasis is read. Undefined drops the key, so that a default applies. */
const SPECIAL_KEYS: [key: string, read: (value: unknown, timeZone: string) => unknown][] = [
  ['date', readDate],
  ['updated', readDate],
  ['draft', readDraft],
  ['layout', (value) => (value === null ? false : readPath('layout', value))],
  ['permalink', (value) => readPath('permalink', value)],
];

const isBlank = (value: unknown): boolean => value === null || value === '';

function readDate(value: unknown, timeZone: string): Date | undefined {
  return isBlank(value) ? undefined : toDate(value, timeZone);
}

function readDraft(value: unknown): boolean | undefined {
  if (isBlank(value)) return undefined;
  // YAML 1.1, which other generators read, has these words for true and false.
  const word = typeof value === 'object' ? '' : JSON.stringify(value).replaceAll('"', '');
  if (/^(true|yes|on|1)$/i.test(word)) return true;
  if (/^(false|no|off|0)$/i.test(word)) return false;
  throw new SiteError(`draft must be true or false, not ${JSON.stringify(value).slice(0, 80)}`);
}

function readPath(key: string, value: unknown): string | false | undefined {
  if (isBlank(value)) return undefined;
  if (typeof value === 'string' || value === false) return value;
  const advice = typeof value === 'number' ? ': put it in quotes' : '';
  throw new SiteError(`${key} must be a path or false, not ${JSON.stringify(value).slice(0, 80)}${advice}`);
}

/** The line of a top-level key: of the lines that start with it, the least indented. */
function lineOfKey({ text, line }: Matter, key: string): number {
  const matches = [...text.matchAll(new RegExp(`^([ \\t]*)["']?${key}["']?[ \\t]*[:=]`, 'gm'))];
  const [outermost] = matches.sort((a, b) => (a[1] ?? '').length - (b[1] ?? '').length);
  return line + lineAt(text, outermost?.index ?? Math.max(text.indexOf(key), 0)) - 1;
}
