// The pages that a blog adds: its index, archives, tags, categories and their feeds. Its generator has a part for each
// kind of list in each language, in that for each period or term, and in that for each stable page.
import {
  type GeneratorContext,
  type PageData,
  type PageList,
  paginate,
  type Site,
  type Verbs,
  termKey,
} from '../../index.js';
import { feedPage, formatOf } from '../feed/formats.js';
import { firstOf, type Languages, languagesFor, localePath } from '../shared/locales.js';
import { addressOf, HTML, pagePathFrom, pathFrom, requireAddress, urlOf } from '../shared/paths.js';
import { type SiteTerm, termId, type Terms, termsBy } from '../shared/site-terms.js';
import { lineOf } from '../shared/terms.js';
import { type Day, dayOf, periodName } from './calendar.js';
import { fill, type Settings, type Taxonomy } from './options.js';
import { blogIdOf } from './posts.js';

interface Blog {
  readonly folder: string;
  readonly settings: Settings;
  /** Newest first. */
  readonly allPosts: (site: Site) => PageList;
}

/** One kind of list in one language. */
interface Section {
  /** `index`, a period such as `year`, or the field of a taxonomy. */
  readonly kind: string;
  readonly locale: string | undefined;
  readonly languages: Languages | undefined;
  /** The blog's, which may come from the environment. A cached part is of use only with the same. */
  readonly settings: Settings;
}

/** One list of a section: the index, a period such as `2021-03`, or a term. */
type Subject = string | TermSubject;

/** A term without its count, which each new post changes. */
interface TermSubject extends Pick<SiteTerm, 'keys' | 'listed'> {
  readonly shown: ShownTerm;
}

/** A term as templates see it. It has the last three keys only if a post gives them. */
interface ShownTerm {
  readonly name: string;
  readonly slug: string;
  readonly url: string | undefined;
  id?: string | number;
  description?: string;
  parent?: ShownTerm;
}

/** What one call of the generator works with. */
interface Call extends Blog {
  readonly context: GeneratorContext;
  readonly locale: string | undefined;
  /** Its language's version of an output path. */
  readonly pathOf: (path: string) => string;
  /** The stable page that it is to add. Without one, it adds the others. */
  readonly number: number | undefined;
  /** A key of lists: whether a page has a path such as a stable page has. */
  readonly isNumbered: string;
  /** For a term: the `addressId` of one of its files, by which `redirects()` follows that when it moves. */
  readonly idOf?: (file: string | number) => string;
}

const FEED_LENGTH = 20;
const NUMBERED = /(?:^|\/)page\/\d+\/index\.html$/;

export function listsOf(
  blog: Blog,
  listKey: Verbs['listKey'],
): (context: GeneratorContext<[Section, Subject, number]>) => void {
  const { archives, index, taxonomies, templates, title } = blog.settings;
  const kinds = ['index', 'year', 'month', 'day', ...taxonomies.keys()];
  const terms = termsBy(listKey);
  const language = listKey('language', ({ data: { locale = '' } }, _, fallback, ...all) =>
    all.includes(locale) ? locale : fallback,
  );
  const period = listKey('period', ({ data: { date }, settings }, _, kind) => {
    if (!date) return undefined;
    const { year, month, day } = dayOf(date, settings.timeZone);
    return kind === 'year' ? year : kind === 'month' ? `${year}-${month}` : `${year}-${month}-${day}`;
  });
  const isNumbered = listKey('numbered', ({ path }) => NUMBERED.test(path) || undefined)();

  return (context) => {
    const [section, subject, number] = context.part;
    const all = blog.allPosts(context.site);
    if (!section) return context.each(sectionsOf(kinds, languagesFor(all, context.site, blog.folder), blog.settings));
    const { kind, locale, languages } = section;
    const posts = languages
      ? all.where(language('locale', languages.defaultLocale, ...languages.locales), locale)
      : all;
    const pathOf = (path: string): string => (languages && locale ? localePath(languages, locale, path) : path);
    const call: Call = { ...blog, context, locale, pathOf, number, isNumbered };
    const taxonomy = taxonomies.get(kind);
    if (taxonomy) {
      if (typeof subject !== 'object') return addTerms(call, taxonomy, terms, posts);
      // These ids are stored, so their form must stay.
      const start = `${locale === languages?.defaultLocale ? '' : `${locale} `}${blogIdOf(blog.folder)}:${kind}`;
      const idOf = (file: string | number): string => `${start}:${file}:${subject.keys[0]}`;
      addTerm({ ...call, idOf }, taxonomy, subject, terms.pagesWith(posts, kind, subject));
    } else if (kind === 'index') {
      if (subject === undefined) context.each(index === false ? [] : [kind]);
      else addList(call, index || '', posts, templates.index, { kind, title });
    } else if (archives[kind as keyof Day] !== false) {
      if (typeof subject === 'string')
        addArchive(call, kind as keyof Day, subject, posts.where(period('date', kind), subject));
      else context.each(posts.groupBy(period('date', kind)).keys());
    }
  };
}

function sectionsOf(kinds: readonly string[], mark: Languages | undefined, settings: Settings): Section[] {
  const languages = mark && { folder: mark.folder, locales: mark.locales, defaultLocale: mark.defaultLocale };
  return (languages?.locales ?? [undefined]).flatMap((locale) =>
    kinds.map((kind) => ({ kind, locale, languages, settings })),
  );
}

function addArchive(call: Call, kind: keyof Day, name: string, posts: PageList): void {
  const { archives, templates } = call.settings;
  const [year = '', month, day] = name.split('-');
  const period = {
    year: +year,
    ...(month !== undefined && { month: +month }),
    ...(day !== undefined && { day: +day }),
  };
  const data = { kind, title: periodName(period, call.locale), period };
  addList(call, fill(archives[kind] || '', { year, month, day }), posts, templates.archive, data);
}

function placeOf(place: string, term: Pick<ShownTerm, 'slug' | 'parent'>): string {
  const above = term.parent ? lineOf(term.parent).map(({ slug }) => `${slug}/`) : [];
  return fill(place, { slug: term.slug, path: above.join('') + term.slug });
}

function shownTerm(call: Call, taxonomy: Taxonomy, term: SiteTerm): ShownTerm {
  const { folder, pathOf, settings } = call;
  const { slug, id, description } = term;
  const parent = term.parent && shownTerm(call, taxonomy, term.parent);
  const { each } = taxonomy;
  const url = each
    ? urlOf(pathOf(pagePathFrom(folder, placeOf(each, { slug, ...(parent && { parent }) }))))
    : undefined;
  const name = settings.names.get(termKey(term.name)) ?? term.name;
  return {
    name,
    slug,
    url,
    ...(id !== undefined && { id }),
    ...(description && { description }),
    ...(parent && { parent }),
  };
}

function addTerms(call: Call, taxonomy: Taxonomy, terms: Terms, posts: PageList): void {
  const { field, title, each, all, feed } = taxonomy;
  const isNested = [each, feed].every((place) => place === false || place.includes(':path'));
  const { terms: found, warnings } = terms.all(posts, field, isNested);
  for (const warning of warnings) call.context.warn(...warning);
  const subjects = found.map((term) => ({
    keys: term.keys,
    listed: term.listed,
    shown: shownTerm(call, taxonomy, term),
  }));
  call.context.each(subjects);
  if (all === false || found.length === 0) return;
  const links = subjects.map(({ shown }, place) => ({ ...shown, count: found[place]?.count }));
  addPage(call, pagePathFrom(call.folder, all), call.settings.templates.terms, { kind: field, title, terms: links });
}

function addTerm(
  call: Call,
  { field, kind, each, feed }: Taxonomy,
  { keys, shown }: TermSubject,
  posts: PageList,
): void {
  const { stable, templates } = call.settings;
  const { name, description } = shown;
  const feedUrl = feed ? addFeed(call, placeOf(feed, shown), shown, posts) : undefined;
  if (!each) return;
  const link = call.number === undefined ? { ...shown, count: posts.length } : undefined;
  const ids = keys.map((key) => termId(blogIdOf(call.folder), call.locale, field, key));
  const front = { term: link, termId: ids.length > 1 ? ids : ids[0] };
  const data = { kind, title: name, term: stable ? shown : link, feedUrl, ...(description && { description }) };
  addList(call, placeOf(each, shown), posts, templates[kind], data, front);
}

function addFeed(call: Call, place: string, { name, url: home = '/' }: ShownTerm, posts: PageList): string | undefined {
  const { title, wantsFeeds } = call.settings;
  const { add, site } = call.context;
  if (wantsFeeds) requireAddress(site, "blog()'s categoryFeeds");
  if (addressOf(site) === undefined) return undefined;
  const path = call.pathOf(pathFrom(call.folder, place));
  if (call.number === undefined && !isTaken(call, path)) {
    const pages = firstOf(posts, FEED_LENGTH, (page) => page.url !== '');
    add(
      `/${path}`,
      feedPage(
        { format: formatOf(path), title: `${title}: ${name}`, home, pages },
        { ...localeData(call), addressId: call.idOf?.('feed') },
      ),
    );
  }
  return urlOf(path);
}

/** `front` is data for the front page alone. */
function addList(
  call: Call,
  place: string,
  posts: PageList,
  ownTemplate: string | undefined,
  data: PageData,
  front: PageData = {},
): void {
  const start = pagePathFrom(call.folder, place);
  if (call.number === undefined && isTaken(call, call.pathOf(start))) return;
  const { stable, templates } = call.settings;
  const stem = start.replace(HTML, '/').replace(/(?<=^|\/)index\/$/, '');
  const later = (number: number): string => `${stem}page/${number}/index.html`;
  const path = (number: number): string => call.pathOf(number === (stable ? 0 : 1) ? start : later(number));
  const perPage = Math.min(call.settings.perPage, 2 ** 32);
  for (const { pagination } of paginate(posts, {
    perPage,
    path,
    stable,
    page: stable ? (call.number ?? 0) : undefined,
  })) {
    const isFront = pagination.previous === undefined;
    const own = Object.assign({}, data, isFront && front, { posts: pagination.items, pagination });
    if (call.idOf) own['addressId'] = call.idOf(isFront ? 'front' : pagination.page);
    addPage(call, isFront ? start : later(pagination.page), ownTemplate ?? templates.list, own);
    if (stable && isFront)
      call.context.each(
        Array.from({ length: pagination.page - 1 }, (_, at) => at + 1),
        { pure: true },
      );
  }
}

/** A page that the site has already takes the place of ours. */
function isTaken({ context: { site }, number, isNumbered }: Call, path: string): boolean {
  // Stable pages share one input, since there are so many.
  if (number !== undefined && site.files().where(isNumbered, true).length === 0) return false;
  return site.locate(urlOf(path))?.path === path;
}

/** It adds to `data`, as a copy for each page would take much of a large blog's time. */
function addPage(call: Call, path: string, template: string | undefined, data: PageData): void {
  const local = call.pathOf(path);
  if (isTaken(call, local)) return;
  if (call.locale !== undefined) Object.assign(data, { alternativeOf: `/${path}` }, localeData(call));
  // A hook gives the plain body. As a content function, it would render again whenever any post changed.
  Object.assign(data, { listOf: blogIdOf(call.folder), hasPlainBody: !template });
  call.context.add(`/${local}`, template ? { template, data } : { content: '', data });
}

function localeData({ locale }: Call): PageData {
  return locale === undefined ? {} : { locale };
}
