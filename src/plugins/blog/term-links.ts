import type { Page, Site } from '../../index.js';
import { spellingsOf, termPageOf } from '../shared/terms.js';

/** A tag or category of a post. */
export interface TermLink {
  /** The display name. */
  readonly name: string;
  /** Undefined when those pages are turned off. */
  readonly url: string | undefined;
}

export function termLinksOf(site: Site, post: Page, field: string): TermLink[] {
  return Array.from(spellingsOf(post.data, field), ([key, spelling]) => {
    return termPageOf(site, post, field, key) ?? { name: spelling, url: undefined };
  });
}
