// The pages that a blog adds: its index, archives, tags, categories and their feeds.
import { paginate } from '../../index.js';
import type { GeneratorContext, Page, PageData } from '../../index.js';
import { feedPage, formatOf } from '../feed/formats.js';
import type { Edition } from '../shared/locales.js';
import { addressOf, HTML, pagePathFrom, pathFrom, requireAddress, urlOf, writtenAt } from '../shared/paths.js';
import { termId, termsOf, type Term } from '../shared/terms.js';
import { dayOf, periodName, type Day } from './calendar.js';
import { fill, type Settings } from './options.js';
import { blogIdOf } from './posts.js';

/** One language of one blog, while its pages are added. */
interface Blog extends GeneratorContext, Edition {
  readonly folder: string;
  readonly settings: Settings;
}

const FEED_LENGTH = 20;
const FIELDS = { tags: { kind: 'tag', title: 'Tags' }, categories: { kind: 'category', title: 'Categories' } } as const;

export function addLists(blog: Blog): void {
  const { index, title, templates } = blog.settings;
  if (index !== false) addList(blog, index, blog.pages, templates.index, { kind: 'index', title });
  for (const period of ['year', 'month', 'day'] as const) addArchives(blog, period);
  for (const field of ['tags', 'categories'] as const) addTerms(blog, field);
}

function addArchives(blog: Blog, kind: keyof Day): void {
  const { archives, templates } = blog.settings;
  const { timeZone } = blog.site.settings;
  const pattern = archives[kind];
  if (pattern === false) return;
  const groups = new Map<string, { date: Date; posts: Page[] }>();
  for (const post of blog.pages) {
    const { date } = post.data;
    if (!date) continue;
    const place = fill(pattern, dayOf(date, timeZone));
    const group = groups.get(place) ?? { date, posts: [] };
    group.posts.push(post);
    groups.set(place, group);
  }
  for (const [place, { date, posts }] of groups) {
    const { year, month, day } = dayOf(date, timeZone);
    const period = { year: +year, ...(kind !== 'year' && { month: +month }), ...(kind === 'day' && { day: +day }) };
    const title = periodName(kind, date, timeZone, blog.locale);
    addList(blog, place, posts, templates.archive, { kind, title, period });
  }
}

function addTerms(blog: Blog, field: keyof typeof FIELDS): void {
  const { names, templates, terms } = blog.settings;
  const { each, all } = terms[field];
  const { kind, title } = FIELDS[field];
  const links = termsOf(blog.pages, field).map((found) => {
    const term = { ...found, name: names.get(found.key) ?? found.name };
    const { name, slug, pages } = term;
    const place = each && fill(each, { slug });
    const url = place ? urlOf(blog.pathOf(pagePathFrom(blog.folder, place))) : undefined;
    const feedUrl = field === 'categories' ? addFeed(blog, term, url) : undefined;
    const link = { name, slug, url, count: pages.length };
    const first = { termId: termId(blogIdOf(blog.folder), blog.locale, field, term.key) };
    if (place) addList(blog, place, pages, templates[kind], { kind, title: name, term: link, feedUrl }, first);
    return link;
  });
  if (all === false || links.length === 0) return;
  addPage(blog, pagePathFrom(blog.folder, all), templates.terms, { kind: field, title, terms: links });
}

function addFeed(blog: Blog, { name, slug, pages }: Term, home = '/'): string | undefined {
  const { categoryFeeds, title, wantsFeeds } = blog.settings;
  if (wantsFeeds) requireAddress(blog.site, "blog()'s categoryFeeds");
  if (categoryFeeds === false || addressOf(blog.site) === undefined) return undefined;
  const path = blog.pathOf(pathFrom(blog.folder, fill(categoryFeeds, { slug })));
  const entries = pages.filter((page) => page.url !== '').slice(0, FEED_LENGTH);
  const plan = { format: formatOf(path), title: `${title}: ${name}`, home, pages: entries };
  if (!writtenAt(blog.site, path)) blog.add(`/${path}`, feedPage(plan, localeData(blog)));
  return urlOf(path);
}

/** `first` is data for the first page alone. */
function addList(
  blog: Blog,
  place: string,
  posts: readonly Page[],
  ownTemplate: string | undefined,
  data: PageData,
  first: PageData = {},
): void {
  const start = pagePathFrom(blog.folder, place);
  // A page that the site has there already takes the list's place.
  if (writtenAt(blog.site, blog.pathOf(start))) return;
  const stem = start.replace(HTML, '/').replace(/(?<=^|\/)index\/$/, '');
  const pathOf = (number: number): string => (number === 1 ? start : `${stem}page/${number}/index.html`);
  const template = ownTemplate ?? blog.settings.templates.list;
  const perPage = Math.min(blog.settings.perPage, Math.max(1, posts.length));
  for (const { pagination } of paginate(posts, { perPage, path: (number) => blog.pathOf(pathOf(number)) })) {
    const own = { ...data, ...(pagination.page === 1 && first), posts: pagination.items, pagination };
    addPage(blog, pathOf(pagination.page), template, own);
  }
}

function addPage(blog: Blog, path: string, template: string | undefined, own: PageData): void {
  if (writtenAt(blog.site, blog.pathOf(path))) return;
  const versions = blog.locale === undefined ? {} : { alternativeOf: `/${path}`, ...localeData(blog) };
  // A hook gives the plain body. As a content function, it would render again whenever any post changed.
  const data = { ...own, ...versions, listOf: blogIdOf(blog.folder), hasPlainBody: !template };
  blog.add(`/${blog.pathOf(path)}`, template ? { template, data } : { content: '', data });
}

function localeData({ locale }: Blog): PageData {
  return locale === undefined ? {} : { locale };
}
