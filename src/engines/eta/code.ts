// Walks the JavaScript in a tag, far enough to tell where the tag ends. Eta's own parser takes a quote in a comment
// or a regular expression for the start of a string, and then drops the text after the tag without a word.

/** A bracket outside strings and comments. */
export interface Bracket {
  character: string;
  offset: number;
}

const STRING = /"(?:[^"\\\n]|\\[^])*"|'(?:[^'\\\n]|\\[^])*'/y;
const REGEXP = /\/(?:[^/\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\//y;
const TEMPLATE_TEXT = /(?:[^`\\$]+|\\[^]|\$(?!\{))*/y;
const WORD = /[\p{ID_Continue}$]+|\+\+|--/uy;
/** After these a slash starts a regular expression; after anything else it divides. */
const BEFORE_REGEXP = /^(?:[-+*%=<>!&|^~?:;,([{}]?|return|typeof|case|in|of|void|else)$/;

function endOf(token: RegExp, text: string, start: number): number | undefined {
  token.lastIndex = start;
  return token.test(text) ? token.lastIndex : undefined;
}

function endOfTemplateString(text: string, start: number): number | undefined {
  for (let at = start + 1; ;) {
    at = endOf(TEMPLATE_TEXT, text, at) ?? at;
    if (text[at] === '`') return at + 1;
    const end = text[at] === '$' ? findEnd(text, at + 2, '}', []) : undefined;
    if (end === undefined) return undefined;
    at = end + 1;
  }
}

function endOfComment(text: string, start: number, closer: string): number | undefined {
  if (text.startsWith('/*', start)) {
    const end = text.indexOf('*/', start + 2);
    return end === -1 ? undefined : end + 2;
  }
  if (!text.startsWith('//', start)) return undefined;
  const ends = [text.indexOf('\n', start), closer === '}' ? -1 : text.indexOf(closer, start), text.length];
  return Math.min(...ends.filter((end) => end !== -1));
}

function endOfToken(text: string, start: number, previous: string): number | undefined {
  const first = text[start];
  if (first === '`') return endOfTemplateString(text, start);
  if (first === '/') return BEFORE_REGEXP.test(previous) ? endOf(REGEXP, text, start) : undefined;
  return endOf(first === '"' || first === "'" ? STRING : WORD, text, start);
}

/** Where `closer` ends the code that begins at `start`. The brackets on the way are added to `brackets`. */
export function findEnd(text: string, start: number, closer: string, brackets: Bracket[]): number | undefined {
  let previous = '';
  let depth = 0;
  for (let at = start; at < text.length;) {
    if (text.startsWith(closer, at) && (closer !== '}' || depth === 0)) return at;
    const comment = endOfComment(text, at, closer);
    const end = comment ?? endOfToken(text, at, previous) ?? at + 1;
    const token = text.slice(at, end);
    if (comment === undefined && token.trim() !== '') previous = token;
    if (/^[()[\]{}]$/.test(token)) brackets.push({ character: token, offset: at });
    if (token === '{') depth++;
    if (token === '}') depth--;
    at = end;
  }
  return undefined;
}

const OPENERS: Record<string, string> = { ')': '(', ']': '[', '}': '{' };

/** The bracket that has no partner, if there is one. */
export function findUnmatched(brackets: readonly Bracket[]): Bracket | undefined {
  const open: Bracket[] = [];
  for (const bracket of brackets) {
    const opener = OPENERS[bracket.character];
    if (opener === undefined) open.push(bracket);
    else if (open.at(-1)?.character === opener) open.pop();
    else return open.at(-1) ?? bracket;
  }
  return open.at(-1);
}
