// Most of what people write is plain: paragraphs, headings, flat lists and code, set apart by empty lines. Such a block
// is turned straight into the HTML that marked would give, several times faster. All else is left to marked.
import { type Ids, plainHeading } from './heading-ids.js';
import { escapeText, LETTERS, plainInline } from './plain-inline.js';

/** Converts any Markdown, and goes on with the ids that earlier headings have taken. */
export type ConvertRest = (text: string, ids: Ids) => string;

/** No pattern sees more than this, which bounds its time and its stack. */
const LONGEST_BLOCK = 4000;
/** A definition reaches into other blocks, and a carriage return moves their ends. */
const NOT_SEPARABLE = /\]:|\r/;
/** HTML and fences can run on over empty lines. */
const MAY_RUN_ON = /<|```|~~~/;
/** No block of another kind goes on past an empty line with one of these after it. */
const FRESH_START = /\n\n(?=[A-Za-z#])/g;
const AFTER_LIST = new RegExp(`\\n*(?:$|[${LETTERS}#|>\`]|\\*\\*?[${LETTERS}])`, 'y');

/** A line of text that can begin no other block, and ends in no break. */
const LINE = `(?:[${LETTERS}"“(]|(?:\\*\\*?|__?|!?\\[|\`)[${LETTERS}])(?:.*[^ \\n])?`;
const PARAGRAPH = new RegExp(`^${LINE}(?:\\n${LINE})*$`);
const ITEM = new RegExp(`^(?!\\[[xX]\\])${LINE}$`);
const HEADING = /^(#{1,6}) ([^ #*_`[&\n](?:[^#*_`[&\n]*[^ #*_`[&\n])?)$/;
const FENCE = /^```([\w-]*)\n((?:[ -_a-~\xa1-\u167f]*\n)+)```$/;
const TABLE = /^\| .* \|\n\|(?: -+ \|)+(?:\n\| .* \|)+$/;

/** The HTML of each part between two tags; undefined unless all are plain. */
function wrapped(parts: string[], open: string, close: string): string | undefined {
  let html = '';
  for (const part of parts) {
    const inner = plainInline(part);
    if (inner === undefined) return undefined;
    html += open + inner + close;
  }
  return html;
}

function paragraph(block: string): string | undefined {
  const html = PARAGRAPH.test(block) ? plainInline(block) : undefined;
  return html && `<p>${html}</p>\n`;
}

function heading(block: string, ids: Ids): string | undefined {
  const [, marks, text] = HEADING.exec(block) ?? [];
  const html = text && plainInline(text);
  return marks && html && plainHeading(marks.length, text, html, ids);
}

function fence(block: string): string | undefined {
  const [, language, code] = FENCE.exec(block) ?? [];
  if (!code?.trim()) return undefined;
  return `<pre><code${language ? ` class="language-${language}"` : ''}>${escapeText(code)}</code></pre>\n`;
}

function list(block: string): string | undefined {
  const items = block.slice(2).split(block[0] === '-' ? /\n+- / : /\n+\* /);
  const [open, close] = block.includes('\n\n') ? ['<li><p>', '</p>\n</li>\n'] : ['<li>', '</li>\n'];
  const html = items.every((item) => ITEM.test(item)) ? wrapped(items, open, close) : undefined;
  return html && `<ul>\n${html}</ul>\n`;
}

function quote(block: string): string | undefined {
  const html = block.includes('\n') ? undefined : paragraph(block.slice(2));
  return html && `<blockquote>\n${html}</blockquote>\n`;
}

function table(block: string): string | undefined {
  if (!TABLE.test(block)) return undefined;
  const [head = [], rule = [], ...body] = block.split('\n').map((line) => line.slice(2, -2).split(' | '));
  const row = (cells: string[], tag: string): string | undefined => {
    const isRegular = cells.length === rule.length && cells.every((cell) => !/^$|^ | $|\|/.test(cell));
    const html = isRegular ? wrapped(cells, `<${tag}>`, `</${tag}>\n`) : undefined;
    return html && `<tr>\n${html}</tr>\n`;
  };
  const [first, rows] = [row(head, 'th'), body.map((cells) => row(cells, 'td'))];
  if (first === undefined || rows.includes(undefined)) return undefined;
  return `<table>\n<thead>\n${first}</thead>\n<tbody>${rows.join('')}</tbody></table>\n`;
}

/** The HTML of the block from `at` to `end`, if it is plain. */
function plainBlock(text: string, at: number, end: number, ids: Ids): string | undefined {
  if (end - at > LONGEST_BLOCK) return undefined;
  const block = text.slice(at, end);
  const first = block.charAt(0);
  if (first === '#') return heading(block, ids);
  if (first === '|') return table(block);
  if (block.startsWith('```')) return fence(block);
  if (block[1] !== ' ') return paragraph(block);
  if (first === '>') return quote(block);
  if (first !== '-' && first !== '*') return paragraph(block);
  AFTER_LIST.lastIndex = end;
  return AFTER_LIST.test(text) ? list(block) : undefined;
}

/** Where a block ends, if it is plain. */
function endOfBlock(text: string, at: number): number {
  if (text.startsWith('```', at)) {
    const end = text.indexOf('\n```', at) + 4;
    if (end > at && (text[end] ?? '\n') === '\n') return end;
  }
  let end = text.indexOf(text[at] === '#' ? '\n' : '\n\n', at);
  // A list goes on past an empty line.
  const isList = text.startsWith('- ', at) || text.startsWith('* ', at);
  while (isList && end >= 0 && end - at < LONGEST_BLOCK && text.startsWith(`\n\n${text[at]} `, end))
    end = text.indexOf('\n\n', end + 2);
  return end >= 0 ? end : text.length - Number(text.endsWith('\n'));
}

/** Converts as marked does, with GFM and no other options. With `inOnePiece`, `rest` is called once at most. */
export function convertPlainFirst(text: string, rest: ConvertRest, inOnePiece: boolean): string {
  const ids: Ids = new Map();
  if (NOT_SEPARABLE.test(text)) return rest(text, ids);
  let html = '';
  for (let at = 0; ;) {
    while (text[at] === '\n') at++;
    if (at >= text.length) return html;
    let end = endOfBlock(text, at);
    let block = plainBlock(text, at, end, ids);
    if (block === undefined) {
      FRESH_START.lastIndex = at;
      end = !inOnePiece && FRESH_START.test(text) ? FRESH_START.lastIndex : text.length;
      if (MAY_RUN_ON.test(text.slice(at, end))) end = text.length;
      block = rest(text.slice(at, end), ids);
    }
    html += block;
    at = end;
  }
}
