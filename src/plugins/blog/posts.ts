import { posix } from 'node:path';
import { type PageData, readSwitch, type RoutedPage, shortSlug, SiteError, type SourceFile } from '../../index.js';
import { bareNameOf } from '../shared/locales.js';
import { isMapping } from '../shared/options.js';
import { folderOf, isDynamic, MARKDOWN, pagePathFrom } from '../shared/paths.js';
import { fieldsOf, lineOf, slugOf, termsIn } from '../shared/terms.js';
import { textOf, unescaped } from '../shared/text.js';
import { type Day, dayOf } from './calendar.js';
import { fill } from './options.js';

const DATED_NAME = /^(\d{4}-\d\d?-\d\d?)(?:[-_ ]+(.*))?$/s;
const FIT_FOR_URL = /^[\p{L}\p{N}][\p{L}\p{N}\p{M}._~-]*$/u;
/** A slug may start with these, as `_intro` does, unless it is the name of a host's file. */
const LEADING_MARKS = /^(?!_(?:redirects|headers)$)[_~-]+/i;

/** For an entry. Each term's page shows all terms of the post, so the work grows with the square of their number. */
const MOST_TERMS = 200;

/** The `postOf` of a blog's posts and the `listOf` of its lists: its folder, as in `/blog`. */
export function blogIdOf(folder: string): string {
  return `/${folder}`;
}

/** The keys that a post's address is made of. */
export function addressKeys(permalink: string | false): Record<string, 'address'> {
  const uses = { slug: /:slug|:title/, date: /:year|:month|:day/, title: /:title/, categories: /:category|:path/ };
  const keys = Object.entries(uses).flatMap(([key, part]) => (part.test(permalink || '') ? fieldsOf(key) : []));
  return Object.fromEntries(keys.map((key) => [key, 'address']));
}

/** Marks a Markdown page as a post, and gives it the date and slug of its name where it has none. */
export function postData(
  file: SourceFile,
  folder: string,
  postsFolder: string,
  fields: readonly string[],
): PageData | undefined {
  const { source, data } = file;
  if (!file.isPage || file.isGenerated || !MARKDOWN.test(source) || isDynamic(source)) return undefined;
  const own = bareNameOf(file);
  const isIndex = own.toLowerCase() === 'index';
  if (readSwitch(data['post']) === false || own === '404' || (isIndex && folderOf(source) === postsFolder))
    return undefined;

  // A post may be a folder, with its images in it.
  const name = isIndex ? posix.basename(folderOf(source)) : own;
  const [, day, rest] = DATED_NAME.exec(name) ?? [];
  // The root also holds pages such as about.md, and an index is usually that of a section.
  if (!data.date && !day && (postsFolder === '' || isIndex)) return undefined;

  for (const field of file.id === undefined ? [] : fields) {
    const size = termsIn(data, field).length;
    if (size > MOST_TERMS) throw new SiteError(`it has ${size} ${field}, and the limit is ${MOST_TERMS}`);
  }

  // With i18n(), a mapping of languages may hold the title.
  if ((data.title ?? null) === null && !isMapping(data.locale) && !readSwitch(data.draft))
    file.warn("this post has no title: write one, as in title: Hello, or title: '' if it needs none", {
      line: file.id === undefined ? 1 : undefined,
    });

  const named = rest ? unescaped(rest) : (day && textOf(data.title)) || unescaped(name);
  // An entry's name is its slug in the CMS.
  const slug = textOf(data['slug']) ?? (file.id === undefined ? segmentOf(named) : segmentOfSlug(named));
  // Stasis reads the day as it reads front matter: in the site's time zone, and with the same errors.
  const values: Record<string, unknown> = { postOf: blogIdOf(folder), slug };
  if (!data.date && day) values['date'] = day;
  return values;
}

/** A post's output path. A post with no date keeps its own when the permalink needs one. */
export function postPath({ data, settings }: RoutedPage, folder: string, permalink: string): string | undefined {
  if (data['postOf'] !== blogIdOf(folder)) return undefined;
  if (!data.date && /:(?:year|month|day)/.test(permalink)) return undefined;
  // A slug of front matter may be in several segments, but none of them may lead elsewhere.
  const written = unescaped(textOf(data['slug']) ?? '');
  const slug = FIT_FOR_URL.test(written) ? written : written.split('/').filter(Boolean).map(segmentOfSlug).join('/');
  const [category] = /:(?:category|path)/.test(permalink) ? termsIn(data, 'categories') : [];
  const title = permalink.includes(':title') ? textOf(data.title) : undefined;
  const { year, month, day }: Partial<Day> = data.date ? dayOf(data.date, settings.timeZone) : {};
  const values = {
    year,
    month,
    day,
    slug: slug || shortSlug(textOf(data.title) ?? ''),
    title: title ? shortSlug(title) : slug,
    category: category ? slugOf(category) : '.',
    path: category ? lineOf(category).map(slugOf).join('/') : '.',
  };
  return pagePathFrom(folder, fill(permalink, values));
}

function segmentOfSlug(slug: string): string {
  return FIT_FOR_URL.test(slug.replace(LEADING_MARKS, '')) ? slug : shortSlug(slug);
}

/** A name that already suits a URL stays as it is, so that `release-2.4` keeps its dot. */
function segmentOf(name: string): string {
  return FIT_FOR_URL.test(name) ? name : shortSlug(name);
}
