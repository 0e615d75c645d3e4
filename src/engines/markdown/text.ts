import type { MarkedExtension } from 'marked';
import { escapeHtml } from '../../html.js';
import type { MarkdownContext, MarkdownSyntax } from '../../types.js';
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
const UNTRUSTED: MarkedExtension = {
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

const PLAIN: MarkdownOptions = {};
const guarded = new WeakMap<MarkdownOptions, MarkdownOptions>();

/** The same options for Markdown that somebody else wrote: raw HTML is shown as text, and script URLs are dropped. */
export function untrusted(options: MarkdownOptions): MarkdownOptions {
  let result = guarded.get(options);
  // The last extension is asked first.
  if (!result) guarded.set(options, (result = { ...options, extensions: [...(options.extensions ?? []), UNTRUSTED] }));
  return result;
}

/** Markdown that is no file. Of the site's options, only its syntax applies. */
export function renderMarkdownText(
  text: string,
  { html = false, syntax }: { html?: boolean; syntax?: readonly MarkdownSyntax[] } = {},
  context?: MarkdownContext,
): string {
  const options = syntax ? { syntax } : PLAIN;
  return convertMarkdown(text, html ? options : untrusted(options), context);
}
