import type * as Library from 'marked';
import type { Marked, MarkedExtension, TokenizerAndRendererExtension } from 'marked';
import { SiteError } from '../../errors.js';
import { lazyLibrary } from '../library.js';
import { headingIds } from './heading-ids.js';
import { withShortcuts } from './shortcuts.js';

/** What `options('md', …)` takes: marked's options, and extensions as `marked.use()` takes them. */
export interface MarkdownOptions extends Omit<MarkedExtension, 'extensions'> {
  extensions?: readonly (MarkedExtension | TokenizerAndRendererExtension)[];
}

type Convert = (text: string) => string | Promise<string>;

const marked = lazyLibrary<typeof Library>('marked');
const footnotes = lazyLibrary<(options: { backRefLabel: string }) => MarkedExtension>('marked-footnote');

const DEFAULTS: MarkdownOptions = {};
const FOOTNOTE = /\[\^[^\]\n]+\]:/;
const instances = new WeakMap<MarkdownOptions, Marked>();
let quickest: Convert | undefined;

function create({ extensions = [], ...options }: MarkdownOptions, ...own: MarkedExtension[]): Marked {
  const added = extensions.map((extension) => ('name' in extension ? { extensions: [extension] } : extension));
  return new (marked().Marked)(headingIds, ...own, options, ...added);
}

function converterFor(text: string, options: MarkdownOptions): Convert {
  // The footnote extension slows every token and carries its count from one text to the next, so it is never shared.
  // Its default label would put the note's name into an attribute unescaped.
  if (text.includes('^') && FOOTNOTE.test(text))
    return create(options, footnotes()({ backRefLabel: 'Back to the text' })).parse;
  if (!text.includes('@') && Object.keys(options).length === 0) {
    return (quickest ??= withShortcuts(marked(), create(DEFAULTS)));
  }
  let instance = instances.get(options);
  if (instance === undefined) instances.set(options, (instance = create(options)));
  return instance.parse;
}

function explain(error: unknown): never {
  if (error instanceof RangeError && error.message.includes('call stack')) {
    throw new SiteError('the Markdown is nested too deeply: flatten its quotes, lists or emphasis');
  }
  // marked asks for a bug report even when the error is an extension's.
  if (error instanceof Error) error.message = error.message.replace(/\nPlease report this to .*$/, '');
  throw error;
}

/** As `convertMarkdown`, but gives a promise where an extension is async. */
export function convertMarkdownOrWait(text: string, options: MarkdownOptions): string | Promise<string> {
  try {
    const html = converterFor(text, options)(text.startsWith('\uFEFF') ? text.slice(1) : text);
    return typeof html === 'string' ? html : html.catch(explain);
  } catch (error) {
    return explain(error);
  }
}

/** Markdown as HTML, with GFM, heading ids and footnotes. Pass the same options object each time: it is a cache key. */
export function convertMarkdown(text: string, options = DEFAULTS): string {
  const html = convertMarkdownOrWait(text, options);
  if (typeof html === 'string') return html;
  html.catch(() => {});
  throw new SiteError('an async Markdown extension works only for pages');
}
