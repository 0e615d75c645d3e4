import type * as Library from 'marked';
import type { Lexer, Marked, Token, Tokenizer, Tokens } from 'marked';
import { withIds } from './heading-ids.js';
import type { ConvertRest } from './plain.js';

const PLAIN = /[^\\<![`*~_]*/y;
/** What makes marked end a run of plain characters early, or change it: a bare URL, a hard break, an entity. */
const NOT_PLAIN = /:\/\/|www\.|mailto:|xmpp:| {2}\n|&#/;
/** Bullets of one line each that start with a letter, up to the end or to a block that cannot belong to them. */
const SIMPLE_LIST = /([*+-]) [A-Za-z][^\t\n]*(?<=\S)(?:\n\1 [A-Za-z][^\t\n]*(?<=\S))*(?=\n*$|\n\n+[A-Za-z#|>`])/y;

/** The start of a text, up to the first character that may begin markup; empty where marked has to decide. */
function plainStart(text: string): string {
  PLAIN.lastIndex = 0;
  PLAIN.test(text);
  const start = text.slice(0, PLAIN.lastIndex);
  const mayNotBe = start.includes(':') || start.includes('\n') || start.includes('&') || start.includes('www.');
  return mayNotBe && NOT_PLAIN.test(start) ? '' : start;
}

function hasSecondLine(text: string): boolean {
  const end = text.indexOf('\n');
  return end !== -1 && text[end + 1] !== '\n';
}

function simpleList(source: string, lexer: Lexer): Tokens.List | undefined {
  SIMPLE_LIST.lastIndex = 0;
  if (!SIMPLE_LIST.test(source)) return undefined;
  const raw = source.slice(0, SIMPLE_LIST.lastIndex);
  const items = raw.split('\n').map((line, place, lines): Tokens.ListItem => {
    const text = line.slice(2);
    const tokens = [{ type: 'text', raw: text, text, tokens: lexer.inline(text) }];
    return {
      type: 'list_item',
      raw: place < lines.length - 1 ? `${line}\n` : line,
      task: false,
      loose: false,
      text,
      tokens,
    };
  });
  return { type: 'list', raw, ordered: false, start: '', loose: false, items };
}

function shortcutTokenizer({ Tokenizer }: typeof Library): Tokenizer {
  return new (class extends Tokenizer {
    override inlineText(source: string): Tokens.Text | undefined {
      const text = plainStart(source);
      if (text === '') return super.inlineText(source);
      return { type: 'text', raw: text, text, escaped: this.lexer.state.inRawBlock };
    }

    override url(source: string): Tokens.Link | undefined {
      return 'fhmwxFHMWX'.includes(source.charAt(0)) ? super.url(source) : undefined;
    }

    override list(source: string): Tokens.List | undefined {
      return simpleList(source, this.lexer) ?? super.list(source);
    }

    override lheading(source: string): Tokens.Heading | undefined {
      return hasSecondLine(source) ? super.lheading(source) : undefined;
    }

    override table(source: string): Tokens.Table | undefined {
      return hasSecondLine(source) ? super.table(source) : undefined;
    }
  })();
}

/**
 * Converts as marked does, but skips its slowest patterns where the outcome is plain to see. That holds for GFM with no
 * other options, in texts without an `@`: marked finds e-mail addresses by a separate path.
 */
export function withShortcuts(
  library: typeof Library,
  instance: Marked,
  own?: Library.TokenizerObject | null,
): ConvertRest {
  class ShortcutLexer extends library.Lexer {
    override inlineTokens(text: string, tokens: Token[] = []): Token[] {
      if (tokens.length > 0 || text === '' || plainStart(text).length < text.length)
        return super.inlineTokens(text, tokens);
      tokens.push({ type: 'text', raw: text, text, escaped: this.state.inRawBlock });
      return tokens;
    }
  }
  const options = { ...instance.defaults, tokenizer: Object.assign(shortcutTokenizer(library), own) };
  return (text, ids) => {
    const lexer = text.includes('@') ? new library.Lexer({ ...instance.defaults }) : new ShortcutLexer(options);
    return withIds(new library.Parser(lexer.options), ids).parse(lexer.lex(text));
  };
}
