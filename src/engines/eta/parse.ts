import type { EngineContext } from '../../types.js';
import { type Bracket, findEnd } from './code.js';

type Trim = false | 'nl' | 'slurp';

/** What `options('eta', …)` takes. The names are Eta's own. */
export interface EtaOptions {
  tags?: readonly [open: string, close: string];
  /** White space to drop before and after every tag. */
  autoTrim?: Trim | readonly [before: Trim, after: Trim];
  autoEscape?: boolean;
}

/** A run of text, or the code of a tag. `dashed` is code in `<%- %>`, which in EJS would print. */
export interface Piece {
  kind: 'text' | 'code' | 'dashed' | 'escaped' | 'raw';
  text: string;
  line: number;
}

const TRIMS: Record<string, Trim> = { '-': 'nl', _: 'slurp' };
const PREFIX = /([-_]?)(?:\s*([=~]))?/y;

function trim(text: string, start: Trim, end: Trim): string {
  const rest = start === 'slurp' ? text.trimStart() : start ? text.replace(/^\r?\n/, '') : text;
  return end === 'slurp' ? rest.trimEnd() : end ? rest.replace(/\r?\n$/, '') : rest;
}

function lineCounter(text: string): (offset: number) => number {
  let line = 1;
  let next = text.indexOf('\n');
  return (offset) => {
    for (; next !== -1 && next < offset; next = text.indexOf('\n', next + 1)) line++;
    return line;
  };
}

function kindOf(mark: string, sign: string | undefined, autoEscape: boolean): Piece['kind'] {
  if (sign === undefined) return mark === '-' ? 'dashed' : 'code';
  return sign === '=' && autoEscape ? 'escaped' : 'raw';
}

/** Splits a template into text and tags. */
export function parseEta(text: string, context: EngineContext): { pieces: Piece[]; brackets: Bracket[] } {
  const { tags: [open, close] = ['<%', '%>'], autoTrim = false, autoEscape = true } = context.options as EtaOptions;
  const [trimBefore, trimAfter] = typeof autoTrim === 'object' ? autoTrim : [autoTrim, autoTrim];
  const lineOf = lineCounter(text);
  const pieces: Piece[] = [];
  const brackets: Bracket[] = [];
  let at = 0;
  let trimStart: Trim = false;
  const addText = (end: number, trimEnd: Trim): void => {
    const kept = trim(text.slice(at, end), trimStart, trimEnd);
    if (kept !== '') pieces.push({ kind: 'text', text: kept, line: lineOf(at) });
  };

  for (let start = text.indexOf(open); start !== -1; start = text.indexOf(open, at)) {
    PREFIX.lastIndex = start + open.length;
    const [prefix = '', mark = '', sign] = PREFIX.exec(text) ?? [];
    addText(start, TRIMS[mark] ?? trimBefore);
    const codeStart = start + open.length + prefix.length;
    const line = lineOf(codeStart);
    if (text[codeStart] === '#') context.fail(`write a comment as ${open} /* … */ ${close}`, { line });
    const end = findEnd(text, codeStart, close, brackets);
    if (end === undefined || (text[codeStart] === '%' && end > codeStart)) {
      const advice = `end it with ${close}, or write ${open}~ '${open}' ${close} to print it`;
      context.fail(`this ${open} starts no complete tag: ${advice}`, { line });
    }
    const code = text.slice(codeStart, end);
    const endMark = TRIMS[code.slice(-1)];
    pieces.push({ kind: kindOf(mark, sign, autoEscape), text: endMark ? code.slice(0, -1) : code, line });
    trimStart = endMark ?? trimAfter;
    at = end + close.length;
  }
  addText(text.length, false);
  return { pieces, brackets };
}
