import { SiteError } from '../../base/errors.js';
import { isBlank, readSwitch } from '../../keys/switches.js';
import type { Data, Problem } from '../../types/index.js';
import { numbersToText } from './as-typed.js';
import { toDate } from './dates.js';
import { decodeHead, lineAt } from './decode.js';
import { type Language, parseDocument } from './documents.js';
import { parseFlatYaml } from './flat-yaml.js';
import { endOfJsonMatter, JSON_OPENING } from './json-matter.js';

/** Front matter that is not yet parsed. `line` is the line of the file on which `text` starts. */
export interface Matter {
  language: Language;
  text: string;
  line: number;
}

const MAX_BYTES = 1024 * 1024;

const OPENING = /^((?:[ \t]*\n){0,100})(---|\+\+\+)(?:[ \t]*(ya?ml|toml|json))?[ \t]*(?:\n|$)/i;
const SCRIPT_OPENING = /^\s*---(?:js|javascript|node|coffee|coffeescript|ts|typescript)[ \t]*\n/i;
const OTHER_OPENING = /^\s*(?:(---)[a-z]\w*|(;;;))[ \t]*\n(?:.*\n)*?\1\2[ \t]*(?:\n|$)/i;
const CLOSING = { dashes: /\n(?:---|\.\.\.)[ \t]*(?:\n|$)/g, pluses: /\n\+\+\+[ \t]*(?:\n|$)/g };
const FIRST_STATEMENT = /^[ \t]*[^\s#].*/m;
const KEY = /^\s*(?:[{]|\[[\w.[\]-]+\]\s*$|(?:"[^"]*"|'[^']*'|[\p{L}\p{N}_$.-]+) *(?::(?:\s|$)|=))/u;

interface Parts {
  matter: Matter | undefined;
  body: string;
  bodyLine: number;
}

/** Parts a file's text into its front matter and its body, which starts on `bodyLine`. */
export function splitFrontMatter(text: string, file: string): Parts {
  const opening = OPENING.exec(text);
  const parts = opening ? splitAtFence(text, opening, file) : splitWithoutFence(text, file);
  if (!parts?.matter) return { matter: undefined, body: text, bodyLine: 1 };
  const { text: inside, line } = parts.matter;
  if (inside.length > MAX_BYTES / 3 && Buffer.byteLength(inside) > MAX_BYTES) {
    throw new SiteError('the front matter is larger than 1 MB: move its data to a file in _data/', {
      file,
      line: Math.max(line - 1, 1),
    });
  }
  return parts;
}

function splitAtFence(text: string, opening: RegExpExecArray, file: string): Parts | undefined {
  const [{ length: start }, blankLines = '', fence, named] = opening;
  const language = (named?.toLowerCase().replace('yml', 'yaml') ?? (fence === '---' ? 'yaml' : 'toml')) as Language;
  const fenceLine = 1 + countLines(blankLines);

  const closer = fence === '---' ? CLOSING.dashes : CLOSING.pluses;
  closer.lastIndex = start - 1;
  const closing = closer.exec(text);
  if (!closing) {
    // A rule in Markdown, or the start of the document in a template that makes YAML.
    if (!named && (!startsWithKey(text.slice(start)) || /\.ya?ml\.[^/]*$/i.test(file))) return undefined;
    throw new SiteError(`the front matter is not closed: end it with a line of ${fence}`, { file, line: fenceLine });
  }

  const inside = text.slice(start, closing.index + 1);
  if (!named && isProse(inside)) return undefined;
  return {
    matter: { language, text: inside, line: fenceLine + 1 },
    body: text.slice(closing.index + closing[0].length),
    bodyLine: fenceLine + countLines(inside) + 2,
  };
}

function splitWithoutFence(text: string, file: string): Parts | undefined {
  if (SCRIPT_OPENING.test(text))
    throw new SiteError('front matter is never executed: write YAML between --- lines', { file, line: 1 });
  if (OTHER_OPENING.test(text)) {
    const advice = 'write YAML or JSON between --- lines, or TOML between +++ lines';
    throw new SiteError(`cannot read this kind of front matter: ${advice}`, { file, line: 1 });
  }
  const end = endOfJsonMatter(text, file);
  if (end === undefined) return undefined;
  const inside = text.slice(0, end);
  return {
    matter: { language: 'json', text: inside, line: 1 },
    body: text.slice(end),
    bodyLine: countLines(inside) + 1,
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

/** Whether a file that starts with these bytes may have front matter. */
export function startsWithFrontMatter(head: Buffer): boolean {
  const text = decodeHead(head);
  return OPENING.test(text) || JSON_OPENING.test(text) || /^\s*(?:---[a-z]\w*|;;;)[ \t]*\n/i.test(text);
}

/** The keys of front matter, with `date` and `updated` as Dates. What was probably not meant is added to `warnings`. */
export function parseFrontMatter(matter: Matter, file: string, timeZone: string, warnings?: Problem[]): Data {
  const { language, text, line } = matter;
  const origin = { file, line };
  // Nothing that the fast reader takes has lost anything.
  const flat = language === 'yaml' || text.trim() === '' ? parseFlatYaml(text) : undefined;
  const value = flat ?? parseDocument(language, text, origin, { timeZone, warnings }) ?? {};
  if (typeof value !== 'object' || Array.isArray(value)) {
    throw new SiteError(
      'front matter must be a mapping, with lines such as "title: Hello"; if --- is meant as a rule, put a blank line after it',
      origin,
    );
  }

  const data = value as Data;
  readSpecialKeys(
    data,
    timeZone,
    (key, { message }) => new SiteError(message, { file, line: lineOfKey(matter, key) ?? line }),
  );
  return data;
}

function readSpecialKeys(data: Data, timeZone: string, placed: (key: string, error: SiteError) => SiteError): void {
  numbersToText(data);
  for (const { key, read } of SPECIAL_KEYS) {
    if (data[key] === undefined || (read === readDate && data[key] instanceof Date && !Number.isNaN(Number(data[key]))))
      continue;
    try {
      data[key] = read(data[key], timeZone);
      if (data[key] === undefined) delete data[key];
    } catch (error) {
      throw error instanceof SiteError ? placed(key, error) : error;
    }
  }
}

/** Data that no file holds, with its keys read as those of front matter are. It is the same object where that changes nothing. */
export function withSpecialKeysRead(given: Readonly<Data>, timeZone: string): Data {
  const data = { ...given };
  for (const key in data) if (hasNumber(data[key])) data[key] = [...(data[key] as unknown[])];
  readSpecialKeys(data, timeZone, (key, error) =>
    error.message.startsWith(key) ? error : new SiteError(`${key}: ${error.message}`),
  );
  return Object.keys(given).every((key) => data[key] === given[key]) ? given : data;
}

const hasNumber = (value: unknown): boolean => Array.isArray(value) && value.some((item) => typeof item === 'number');

/** How each key that means something to Stasis is read. Undefined drops the key, so that a default applies. */
const SPECIAL_KEYS: { key: string; read: (value: unknown, timeZone: string) => unknown }[] = [
  { key: 'date', read: readDate },
  { key: 'updated', read: readDate },
  { key: 'draft', read: readDraft },
  { key: 'layout', read: (value) => (value === null ? false : readPath('layout', value)) },
  { key: 'permalink', read: (value) => readPath('permalink', value) },
];

function readDate(value: unknown, timeZone: string): Date | undefined {
  return isBlank(value) ? undefined : toDate(value, timeZone);
}

function readDraft(value: unknown): boolean | undefined {
  if (isBlank(value)) return undefined;
  const isOn = readSwitch(value);
  if (isOn !== undefined) return isOn;
  throw new SiteError(`draft must be true or false, not ${JSON.stringify(value).slice(0, 80)}`);
}

function readPath(key: string, value: unknown): string | false | undefined {
  if (isBlank(value)) return undefined;
  if (typeof value === 'string' || value === false) return value;
  const advice = typeof value === 'number' ? ': put it in quotes' : '';
  throw new SiteError(`${key} must be a path or false, not ${JSON.stringify(value).slice(0, 80)}${advice}`);
}

/** The line of a top-level key: of the lines that start with it, the least indented, or else the first that holds it. */
export function lineOfKey({ text, line }: Matter, key: string): number | undefined {
  const matches = [
    ...text.matchAll(new RegExp(`(^[ \\t]*|[{,][ \\t]*)["']?${key.replace(/[^\w]/g, '[^\\n]')}["']?[ \\t]*[:=]`, 'gm')),
  ];
  const depthOf = ([, before = '']: RegExpExecArray): number => (/^[{,]/.test(before) ? text.length : before.length);
  const [outermost] = matches.sort((a, b) => depthOf(a) - depthOf(b));
  return outermost && line + lineAt(text, outermost.index) - 1;
}
