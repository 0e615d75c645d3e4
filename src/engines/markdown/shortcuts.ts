import type * as Library from 'marked';
import type { Tokenizer, Tokens } from 'marked';

const PLAIN = /[^\\<![`*~_]*/y;
/** What makes marked end a run of plain characters early, or change it: a bare URL, a hard break, an entity. */
const NOT_PLAIN = /:\/\/|www\.|mailto:|xmpp:| {2}\n|&#/;

/** The start of a text, up to the first character that may begin markup; empty where marked has to decide. */
function plainStart(text: string): string {
  PLAIN.lastIndex = 0;
  PLAIN.test(text);
  const start = text.slice(0, PLAIN.lastIndex);
  return NOT_PLAIN.test(start) ? '' : start;
}

function hasSecondLine(text: string): boolean {
  const end = text.indexOf('\n');
  return end !== -1 && text[end + 1] !== '\n';
}

/**
 * A tokenizer that skips marked's three slowest patterns where the outcome is plain to see. It gives marked's own
 * tokens for GFM with no other options, in texts without an `@`: marked finds e-mail addresses by a separate path.
 */
export function shortcutTokenizer({ Tokenizer }: typeof Library): Tokenizer {
  return new (class extends Tokenizer {
    override inlineText(source: string): Tokens.Text | undefined {
      const text = plainStart(source);
      if (text === '') return super.inlineText(source);
      return { type: 'text', raw: text, text, escaped: this.lexer.state.inRawBlock };
    }

    override lheading(source: string): Tokens.Heading | undefined {
      return hasSecondLine(source) ? super.lheading(source) : undefined;
    }

    override table(source: string): Tokens.Table | undefined {
      return hasSecondLine(source) ? super.table(source) : undefined;
    }
  })();
}
