import type * as Entities from 'entities/decode';
import type * as Slugger from 'github-slugger';
import type { MarkedExtension, Token } from 'marked';
import { lazyLibrary } from '../library.js';

const slugger = lazyLibrary<typeof Slugger>('github-slugger');
export const entities = lazyLibrary<typeof Entities>('entities/decode');

/** The ids given so far, by parser: marked makes one for each document. */
const sluggers = new WeakMap<object, Slugger.default>();

function textOf(token: Token): string {
  if (token.type === 'html' || token.type === 'image') return '';
  if ('tokens' in token && token.tokens) return token.tokens.map(textOf).join('');
  const text = 'text' in token ? String(token.text) : '';
  return token.type === 'text' && text.includes('&') ? entities().decodeHTML(text) : text;
}

/** Gives each heading the id that GitHub would. */
export const headingIds: MarkedExtension = {
  renderer: {
    heading({ tokens, depth }) {
      const { default: GithubSlugger, slug } = slugger();
      const ids = sluggers.get(this.parser) ?? new GithubSlugger();
      sluggers.set(this.parser, ids);
      const id = ids.slug(slug(tokens.map(textOf).join('').trim()) || 'section');
      return `<h${depth} id="${id}">${this.parser.parseInline(tokens)}</h${depth}>\n`;
    },
  },
};
