import type { Data } from '../types.js';

// Each pattern takes only what YAML can read in a single way. All else goes to the library.
const LINE = /^([A-Za-z][\w-]{0,99}): +([^ ].*)$/;
const UNPRINTABLE = /[^\n -~\u00A1-\u2027\u202A-\uD7FF\uE000-\uFEFE\uFF00-\uFFFD]/;
const WORD = /^(?:true|false|null)$/i;
const INTEGER = /^(?:0|[1-9]\d{0,14})$/;
const TEXT = /^(?:[A-Za-z/\u00C0-\uD7FF]|\d{4}-\d\d-)/;
const NOT_PLAIN = /: | #|[: ]$/;
const QUOTED = /^(?:"[^"\\]*"|'[^']*')$/;
const LIST = /^\[[^[\]{}#:]*\]$/;

/**
 * Reads the commonest front matter, lines of `key: scalar` and `key: [a, b]`, several times faster than a full
 * parser. Gives undefined for anything else.
 */
export function parseFlatYaml(text: string): Data | undefined {
  if (UNPRINTABLE.test(text)) return undefined;
  const data: Data = {};
  for (const line of text.split('\n')) {
    if (line === '') continue;
    const match = LINE.exec(line);
    if (!match) return undefined;
    const key = match[1] as string;
    const source = match[2] as string;
    const value = source.startsWith('[') ? readList(source) : readScalar(source);
    if (value === undefined || WORD.test(key) || key in data) return undefined;
    data[key] = value;
  }
  return data;
}

function readList(source: string): unknown[] | undefined {
  if (!LIST.test(source)) return undefined;
  if (source === '[]') return [];
  const items = source
    .slice(1, -1)
    .split(',')
    .map((item) => readScalar(item.startsWith(' ') ? item.slice(1) : item));
  return items.includes(undefined) ? undefined : items;
}

function readScalar(source: string): unknown {
  if (source === 'true') return true;
  if (source === 'false') return false;
  if (TEXT.test(source)) return WORD.test(source) || NOT_PLAIN.test(source) ? undefined : source;
  if (INTEGER.test(source)) return Number(source);
  return QUOTED.test(source) ? source.slice(1, -1) : undefined;
}
