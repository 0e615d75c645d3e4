import type * as Entities from 'entities/decode';
import type * as Slugger from 'github-slugger';
import type { MarkedExtension, Token } from 'marked';
import { lazyLibrary } from '../library.js';

const slugger = lazyLibrary<typeof Slugger>('github-slugger');
export const entities = lazyLibrary<typeof Entities>('entities/decode');

/** The ids given so far, by parser: marked makes one for each document. */
const taken = new WeakMap<object, Map<string, number>>();

function textOf(token: Token): string {
  if (token.type === 'html' || token.type === 'image') return '';
  if ('tokens' in token && token.tokens) return token.tokens.map(textOf).join('');
  const text = 'text' in token ? String(token.text) : '';
  return token.type === 'text' && text.includes('&') ? entities().decodeHTML(text) : text;
}

function slugOf(text: string): string {
  // The library's pattern covers all of Unicode, and is slow for the plain words that most headings are.
  const slug = /^[\w -]*$/.test(text) ? text.toLowerCase().replaceAll(' ', '-') : slugger().slug(text);
  return slug || 'section';
}

/** `ids` holds, for each id, how many later headings have asked for it. */
function claim(slug: string, ids: Map<string, number>): string {
  let id = slug;
  let repeats = ids.get(slug) ?? 0;
  while (ids.has(id)) id = `${slug}-${++repeats}`;
  ids.set(slug, repeats).set(id, 0);
  return id;
}

/** Gives each heading the id that GitHub would. */
export const headingIds: MarkedExtension = {
  renderer: {
    heading({ tokens, depth }) {
      const ids = taken.get(this.parser) ?? new Map<string, number>();
      taken.set(this.parser, ids);
      const id = claim(slugOf(tokens.map(textOf).join('').trim()), ids);
      return `<h${depth} id="${id}">${this.parser.parseInline(tokens)}</h${depth}>\n`;
    },
  },
};
