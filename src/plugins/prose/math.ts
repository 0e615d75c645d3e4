import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { MarkedExtension, Token, Tokens } from 'marked';
import type Temml from 'temml';
import { escapeHtml, SiteError, type MarkdownContext } from '../../index.js';

const require = createRequire(import.meta.url);

const LONGEST = 10_000;
// Dollars hug a formula and stand apart from other words, which those of prices and of shell variables do not.
const TEX = String.raw`(?!\s)((?:\\[^]|[^\\$\x60]){1,${LONGEST}})(?<!\s)`;
const INLINE = String.raw`\$\$${TEX}\$\$|\$\x60([^\x60]+)\x60\$|\$${TEX}\$(?:(?![{\w$])|(?=(?:th|s)\b))`;
const INLINE_HERE = new RegExp(INLINE, 'y');
const INLINE_ANYWHERE = new RegExp(String.raw`(?<![\w$])(?:${INLINE})`, 'g');
const BLOCK = /^ {0,3}\$\$(?!\$)((?:\\.|[^\\$\n]|\$(?!\$)|\\?\n(?![ \t]*\n))+)\$\$[ \t]*(?:\n|$)/;
const BLOCK_OR_BLANK = /\n(?: {0,3}(\$\$)|[ \t]*\n)/;
/** Elements whose meaning is lost when only their text is read. */
const STACKED = /<m(?:sub|sup|frac|sqrt|root|over|under|table|multiscripts)/;

type Formula = Tokens.Generic & { text: string; isDisplay: boolean };

/** The path of the site's own temml. */
export function findTemml(root: string): string {
  try {
    return createRequire(join(root, 'controller.js')).resolve('temml');
  } catch (cause) {
    const advice = `run "npm install temml@0.14" in the site's folder`;
    throw new SiteError(`prose({ math: true }) needs the temml package: ${advice}`, {}, { cause });
  }
}

function blockAt(source: string): Formula | undefined {
  const [raw, text] = BLOCK.exec(source) ?? [];
  return raw && text?.trim() ? { type: 'mathBlock', raw, text: text.trim(), isDisplay: true } : undefined;
}

function inlineAt(source: string, before: Token | undefined): Formula | undefined {
  if (!source.startsWith('$') || (before?.type === 'text' && /[A-Za-z\d$]/.test(before.raw.slice(-1))))
    return undefined;
  INLINE_HERE.lastIndex = 0;
  const [raw, display, quoted, plain] = INLINE_HERE.exec(source) ?? [];
  return raw ? { type: 'math', raw, text: display ?? quoted ?? plain ?? '', isDisplay: Boolean(display) } : undefined;
}

/** An image's description is plain text. */
function keepAsTyped(tokens: Token[] = []): void {
  for (const token of tokens) {
    if (token.type === 'math') Object.assign(token, { type: 'text', text: token.raw });
    else if ('tokens' in token) keepAsTyped(token.tokens);
  }
}

/** TeX as MathML, for one text. `temml` is the library's path. */
export function math(temml: string, source: string, { fail }: MarkdownContext): MarkedExtension {
  function refuse(tex: string, fault: string): never {
    const [start = ''] = tex.split('\n', 1);
    const place = [`$${start}`, start].map((each) => source.indexOf(each)).find((each) => each >= 0);
    const message = `cannot read the formula "${start.slice(0, 40)}": ${fault}; for a dollar sign, write \\$`;
    return fail(message, place === undefined ? undefined : source.slice(0, place).split('\n').length);
  }

  function convert(tex: string, displayMode: boolean): string {
    if (tex.length > LONGEST) refuse(tex, `it has more than ${LONGEST} characters`);
    const library = require(temml) as typeof Temml;
    try {
      // Temml's default of no trust refuses the commands that make links, classes and styles.
      const markup = library.renderToString(tex, { displayMode, xml: true, throwOnError: true });
      return STACKED.test(markup) ? `<math alttext="${escapeHtml(tex)}"${markup.slice('<math'.length)}` : markup;
    } catch (error) {
      if (error instanceof RangeError) refuse(tex, 'it is nested too deeply');
      return refuse(
        tex,
        String((error as Error).message)
          .replace(/ at (?:position \d|end of input)[^]*/, '')
          .trim(),
      );
    }
  }

  const renderer = (token: Tokens.Generic): string => convert((token as Formula).text, (token as Formula).isDisplay);
  return {
    extensions: [
      {
        name: 'mathBlock',
        level: 'block',
        start(rest) {
          const found = rest.includes('$$') ? BLOCK_OR_BLANK.exec(rest) : null;
          return found?.[1] && blockAt(rest.slice(found.index + 1)) ? found.index + 1 : undefined;
        },
        tokenizer: blockAt,
        renderer: (token) => `${renderer(token)}\n`,
      },
      {
        name: 'math',
        level: 'inline',
        start: (rest) => rest.indexOf('$'),
        tokenizer(rest, tokens) {
          return this.lexer.state.inRawBlock ? undefined : inlineAt(rest, tokens.at(-1));
        },
        renderer,
      },
    ],
    // A star in a formula does not end the emphasis around it.
    hooks: { emStrongMask: (masked) => masked.replace(INLINE_ANYWHERE, (raw) => `$${'a'.repeat(raw.length - 2)}$`) },
    walkTokens(token) {
      if (token.type === 'image') keepAsTyped(token.tokens);
    },
    renderer: { code: ({ lang, text }) => lang === 'math' && `${convert(text, true)}\n` },
  };
}
