import { posix } from 'node:path';
import { SiteError, type Controller, type Page, type Pattern, type Site } from '../../index.js';
import { editionsOf, originOf } from '../shared/locales.js';
import { checkOptions, COUNT, either, FUNCTION, MAPPING, oneOf, PATTERN, TEXT } from '../shared/options.js';
import { below, pagePathFrom, pagesIn, pathFrom, requireAddress, urlOf, writtenAt } from '../shared/paths.js';
import { textOf } from '../shared/text.js';
import { feedPage, formatOf } from './formats.js';
import type { FeedAuthor, FeedFormat } from './model.js';

/** Options of `feed()`. */
export interface FeedOptions {
  /** A pattern, or a function that lists the pages in order. Default: the folder's pages that have a date. */
  pages?: Pattern | ((site: Site) => readonly Page[]);
  /** Default `feed.xml`. Its extension gives the format: `.atom`, `.xml` for RSS, or `.json`. */
  path?: string;
  /** For a path whose extension says otherwise, such as `atom.xml`. */
  format?: FeedFormat;
  /** Default: the title of the folder's index, else the site's host. */
  title?: string;
  description?: string;
  /** For pages that name no `author`. */
  author?: string | FeedAuthor;
  /** Default 20. */
  limit?: number;
  /** Default `full`. */
  content?: 'full' | 'excerpt';
}

const OPTIONS = {
  pages: either(PATTERN, FUNCTION),
  path: TEXT,
  format: oneOf('atom', 'rss', 'json'),
  title: TEXT,
  description: TEXT,
  author: either(TEXT, MAPPING),
  limit: COUNT,
  content: oneOf('full', 'excerpt'),
};

/** Writes an Atom, RSS or JSON feed of the newest pages, with absolute URLs. Under `i18n()`, one for each language. */
export function feed(options: FeedOptions = {}): Controller {
  checkOptions('feed', options, OPTIONS);
  const { path = 'feed.xml', format = formatOf(path), limit = 20, description, author, content } = options;

  return ({ folder, generate }) => {
    generate(
      ({ site, add }) => {
        const { host } = new URL(requireAddress(site, 'feed()'));
        const written = chosenPages(options.pages, site, folder).filter((page) => page.url !== '');
        for (const { locale, pages, pathOf } of editionsOf(written, site, folder)) {
          const homes = [folder, ''].map((place) => pathOf(pagePathFrom(place, '')));
          const home = writtenAt(site, homes[0] ?? '') ?? writtenAt(site, homes[1] ?? '');
          const title = options.title ?? textOf(home?.data.title) ?? host;
          const plan = { format, title, description, author, content, home: home?.url ?? urlOf('') };
          // `seo()` links to it from every page.
          const data = { isSiteFeed: true, ...(locale !== undefined && { locale }) };
          add(`/${pathOf(pathFrom(folder, path))}`, feedPage({ ...plan, pages: pages.slice(0, limit) }, data));
        }
      },
      { stage: 'last' },
    );
  };
}

function chosenPages(choice: FeedOptions['pages'], site: Site, folder: string): Page[] {
  if (typeof choice === 'function') {
    const pages: unknown = choice(site);
    if (!Array.isArray(pages)) throw new SiteError('feed(): the pages function must return a list of pages');
    return Array.from(pages as Page[]);
  }
  const matching =
    choice === undefined
      ? pagesIn(site, folder)
      : site.pages(typeof choice === 'string' ? pathFrom(folder, choice) : choice);
  return Array.from(matching.sortBy('date', 'desc')).filter((page) => {
    const source = originOf(page);
    if (choice instanceof RegExp && below(folder, source ?? page.path) === undefined) return false;
    if (page.data.date !== undefined) return true;
    // A pattern for a folder of posts also catches its lists.
    return choice !== undefined && source !== undefined && !/^(?:index|404)[._]/.test(posix.basename(source));
  });
}
