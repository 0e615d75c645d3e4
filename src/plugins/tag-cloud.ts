import type { Action, Controller, PageList, Site } from '../index.js';
import { fromPagesLike } from './shared/locales.js';
import { checkOptions, COUNT, TEXT } from './shared/options.js';
import { termPageOf, termsOf, type Term } from './shared/terms.js';

/** Options of `tagCloud()`, as a plugin and as a helper. */
export interface TagCloudOptions {
  /** The key of front matter that holds the tags. Default `tags`. */
  key?: string;
  /** How many weights there are. Default 5. */
  weights?: number;
  /** Only this many of the commonest tags. */
  limit?: number;
}

/** One tag of a cloud. */
export interface CloudTag {
  readonly name: string;
  readonly slug: string;
  /** The tag's page, if `blog()` made one. */
  readonly url: string | undefined;
  readonly count: number;
  /** From 1, for the rarest tags. */
  readonly weight: number;
  /** `weight-1`, `weight-2` and so on. */
  readonly className: string;
}

declare module '../index.js' {
  interface Helpers {
    /** With `tagCloud()`: the tags of the folder's pages in this language, by name. */
    tagCloud(options?: TagCloudOptions): readonly CloudTag[];
  }
}

const OPTIONS = { key: TEXT, weights: COUNT, limit: COUNT };

/** Adds the helper `tagCloud()`, which counts the tags of the folder's pages and gives each a weight. */
export function tagCloud(defaults: TagCloudOptions = {}): Controller {
  checkOptions('tagCloud', defaults, OPTIONS);
  return ({ folder, helpers }) => {
    helpers({
      tagCloud(this: Action, options?: TagCloudOptions): readonly CloudTag[] {
        checkOptions('tagCloud', options, OPTIONS);
        const { key = 'tags', weights = 5, limit = Infinity } = { ...defaults, ...options };
        const { site, page } = this;
        const memo = { site, folder, key: ['tagCloud', key, weights, limit] };
        // A copy, so that a template can sort it.
        return [...fromPagesLike(page, memo, (pages) => cloudOf(site, pages, { key, weights, limit }))];
      },
    });
  };
}

function cloudOf(site: Site, pages: PageList, { key, weights, limit }: Required<TagCloudOptions>): CloudTag[] {
  const all = termsOf(pages, key);
  const commonest = all.toSorted((a, b) => b.pages.length - a.pages.length).slice(0, limit);
  // A few tags are usually far commoner than the rest, which a linear scale would all give the lowest weight.
  const scale = (term: Term | undefined): number => Math.log(term?.pages.length ?? 1);
  const [lowest, highest] = [scale(commonest.at(-1)), scale(commonest[0])];
  const shown = new Set(commonest);
  return all
    .filter((term) => shown.has(term))
    .map((term) => {
      const share = highest === lowest ? 0 : (scale(term) - lowest) / (highest - lowest);
      const weight = 1 + Math.round(share * (weights - 1));
      const post = term.pages.find((page) => page.data['postOf'] !== undefined);
      const list = post && termPageOf(site, post, key, term.key);
      const { name, slug } = { ...term, ...list };
      return Object.freeze({
        name,
        slug,
        url: list?.url,
        count: term.pages.length,
        weight,
        className: `weight-${weight}`,
      });
    });
}
