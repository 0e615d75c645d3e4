// The pages that a blog adds: its index, archives, tags, categories and their feeds.
import { paginate } from '../../index.js';
import type { GeneratorContext, Page, PageData, PageList } from '../../index.js';
import { feedPage, formatOf } from '../feed/formats.js';
import type { Edition } from '../shared/locales.js';
import { addressOf, pagePathFrom, pathFrom, requireAddress, urlOf } from '../shared/paths.js';
import { termId, termsOf, type Term } from '../shared/terms.js';
import { dayOf, periodName, type Day } from './calendar.js';
import { fill, type Settings } from './options.js';
import { blogIdOf } from './posts.js';
import { laterPath } from './taken.js';

/** One language of one blog, while its pages are added. */
interface Blog extends GeneratorContext, Edition {
  readonly folder: string;
  readonly settings: Settings;
  /** Its posts, newest first. */
  readonly pages: PageList;
  /** A page that the site has already takes the place of ours. */
  readonly taken: ReadonlySet<string>;
}

/** Posts that follow each other on one day. `date` is that of the newest. */
interface Dated {
  readonly date: Date;
  readonly day: Day;
  readonly posts: Page[];
}

const FEED_LENGTH = 20;
const FIELDS = { tags: { kind: 'tag', title: 'Tags' }, categories: { kind: 'category', title: 'Categories' } } as const;

export function addLists(blog: Blog): void {
  const { archives, index, title, templates } = blog.settings;
  if (index !== false) addList(blog, index, blog.pages, templates.index, { kind: 'index', title });
  const days = Object.values(archives).every((place) => place === false) ? [] : daysOf(blog);
  for (const period of ['year', 'month', 'day'] as const) addArchives(blog, days, period);
  for (const field of ['tags', 'categories'] as const) addTerms(blog, field);
}

function daysOf({ pages, site }: Blog): Dated[] {
  const days: Dated[] = [];
  for (const post of pages) {
    const { date } = post.data;
    if (!date) continue;
    const [day, last] = [dayOf(date, site.settings.timeZone), days.at(-1)];
    if (last?.day === day) last.posts.push(post);
    else days.push({ date, day, posts: [post] });
  }
  return days;
}

function addArchives(blog: Blog, days: readonly Dated[], kind: keyof Day): void {
  const { archives, templates } = blog.settings;
  const pattern = archives[kind];
  if (pattern === false) return;
  const groups = new Map<string, Dated>();
  for (const dated of days) {
    const place = fill(pattern, dated.day);
    const group = groups.get(place) ?? { ...dated, posts: [] };
    for (const post of dated.posts) group.posts.push(post);
    groups.set(place, group);
  }
  for (const [place, { date, day: parts, posts }] of groups) {
    const { year, month, day } = parts;
    const period = { year: +year, ...(kind !== 'year' && { month: +month }), ...(kind === 'day' && { day: +day }) };
    const title = periodName(kind, date, blog.site.settings.timeZone, blog.locale);
    addList(blog, place, posts, templates.archive, { kind, title, period });
  }
}

function addTerms(blog: Blog, field: keyof typeof FIELDS): void {
  const { names, stable, templates, terms } = blog.settings;
  const { each, all } = terms[field];
  const { kind, title } = FIELDS[field];
  const links = termsOf(blog.pages, field).map((found) => {
    const term = { ...found, name: names.get(found.key) ?? found.name };
    const { name, slug, pages } = term;
    const place = each && fill(each, { slug });
    const url = place ? urlOf(blog.pathOf(pagePathFrom(blog.folder, place))) : undefined;
    const feedUrl = field === 'categories' ? addFeed(blog, term, url) : undefined;
    const link = { name, slug, url, count: pages.length };
    const front = { term: link, termId: termId(blogIdOf(blog.folder), blog.locale, field, term.key) };
    const data = { kind, title: name, term: stable ? { name, slug, url } : link, feedUrl };
    if (place) addList(blog, place, pages, templates[kind], data, front);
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
  if (!blog.taken.has(path)) blog.add(`/${path}`, feedPage(plan, localeData(blog)));
  return urlOf(path);
}

/** `front` is data for the front page alone. */
function addList(
  blog: Blog,
  place: string,
  posts: readonly Page[],
  ownTemplate: string | undefined,
  data: PageData,
  front: PageData = {},
): void {
  const start = pagePathFrom(blog.folder, place);
  if (blog.taken.has(blog.pathOf(start))) return;
  const { stable, templates } = blog.settings;
  const later = laterPath(start);
  const path = (number: number): string => blog.pathOf(number === (stable ? 0 : 1) ? start : later(number));
  const perPage = Math.min(blog.settings.perPage, Math.max(1, posts.length));
  for (const { pagination } of paginate(posts, { perPage, path, stable })) {
    const isFront = pagination.previous === undefined;
    const own = Object.assign({}, data, isFront && front, { posts: pagination.items, pagination });
    addPage(blog, isFront ? start : later(pagination.page), ownTemplate ?? templates.list, own);
  }
}

/** It adds to `data`, as a copy for each page would take much of a large blog's time. */
function addPage(blog: Blog, path: string, template: string | undefined, data: PageData): void {
  const local = blog.pathOf(path);
  if (blog.taken.size > 0 && blog.taken.has(local)) return;
  if (blog.locale !== undefined) Object.assign(data, { alternativeOf: `/${path}` }, localeData(blog));
  // A hook gives the plain body. As a content function, it would render again whenever any post changed.
  Object.assign(data, { listOf: blogIdOf(blog.folder), hasPlainBody: !template });
  blog.add(`/${local}`, template ? { template, data } : { content: '', data });
}

function localeData({ locale }: Blog): PageData {
  return locale === undefined ? {} : { locale };
}
