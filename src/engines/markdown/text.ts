import { escapeHtml } from '../../html.js';
import { convertMarkdown, type MarkdownOptions } from './convert.js';
import { entities } from './heading-ids.js';

const SCRIPT_URL = /^(?:javascript|vbscript|data):/i;
const PICTURE_URL = /^data:image\/(?:png|gif|jpeg|webp|avif)[;,]/i;

/** A URL as a browser reads its scheme: with entities decoded, and without spaces and control characters. */
function asRead(url: string): string {
  return entities()
    .decodeHTML(url)
    .replace(/[\p{Cc}\s]/gu, '');
}

// A renderer that returns false leaves the token to marked.
const UNTRUSTED: MarkdownOptions = {
  tokenizer: { html: () => undefined, tag: () => undefined },
  renderer: {
    link({ href, tokens }) {
      return SCRIPT_URL.test(asRead(href)) && this.parser.parseInline(tokens);
    },
    image({ href, text }) {
      const url = asRead(href);
      return SCRIPT_URL.test(url) && !PICTURE_URL.test(url) && escapeHtml(text);
    },
  },
};

/** Markdown that somebody else wrote. Raw HTML is shown as text and script URLs are dropped, unless `html` is true. */
export function renderMarkdownText(text: string, { html = false }: { html?: boolean } = {}): string {
  return convertMarkdown(text, html ? undefined : UNTRUSTED);
}
