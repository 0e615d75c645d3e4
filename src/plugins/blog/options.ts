import { SiteError, termKey } from '../../index.js';
import { formatOf } from '../feed/formats.js';
import { checkOptions, COUNT, either, FLAG, isMapping, MAPPING, OFF, TEXT } from '../shared/options.js';
import { HTML } from '../shared/paths.js';

/** A blog's templates, relative to the controller's folder. */
export interface BlogTemplates {
  /** The layout of posts. */
  post?: string;
  /** Any list of posts that has no template of its own. */
  list?: string;
  index?: string;
  archive?: string;
  tag?: string;
  category?: string;
  /** The page of all tags, of all categories, or of all terms of a taxonomy. */
  terms?: string;
  /** One term of a taxonomy, by its key. */
  [taxonomy: string]: string | undefined;
}

/** A path in the controller's folder, or from the root with a leading `/`; false turns the part off. */
type Place = string | false;

/** Options of `blog()`. */
export interface BlogOptions {
  /** The title of the index. Default `Blog`. */
  title?: string;
  /** The folder of the posts. Default: the controller's. */
  posts?: string;
  /** Made of `:year`, `:month`, `:day`, `:slug`, `:title`, `:category` and `:path`. Default `:year/:month/:day/:slug/`. */
  permalink?: Place;
  /** Default 10. */
  perPage?: number;
  /** Numbers each list's pages from the oldest, so that a new post changes its front page and at most two others. */
  stable?: boolean;
  /** Default: the folder's own index. */
  index?: Place;
  /** Default `:year/`, `:year/:month/` and `:year/:month/:day/`. */
  archives?: boolean | { year?: Place; month?: Place; day?: Place };
  /** Default `tags/:slug/`. In place of `:slug`, `:path` is the slugs from the top parent down. */
  tags?: Place;
  /** Default `categories/:slug/`. */
  categories?: Place;
  /** The page of all tags. Default: the folder that holds their pages. */
  tagIndex?: Place;
  categoryIndex?: Place;
  /** Default: `feed.xml` beside each category's page, once the site has an address. */
  categoryFeeds?: Place;
  /**
   * Further kinds of term, by key of data, as in `{ author: 'authors/:slug/' }`. `index` is the page of all of them,
   * by default the folder that holds their pages, and `title` is its title.
   */
  taxonomies?: Record<string, string | { path: string; index?: Place; title?: string }>;
  /** Display names of tags and categories, as in `{ js: 'JavaScript' }`. */
  names?: Record<string, string>;
  templates?: BlogTemplates;
  /** A post with no title takes its first heading, or else its name. */
  fallbackTitles?: boolean;
  /** The name of the subcommand that starts a post. Default `post`. */
  command?: string | false;
}

/** One kind of term: tags, categories or another. */
export interface Taxonomy {
  /** The key of data. */
  readonly field: string;
  /** The `kind` of one term's list, and the name of its template. */
  readonly kind: string;
  readonly title: string;
  readonly each: Place;
  readonly all: Place;
  readonly feed: Place;
}

/** The options with their defaults. */
export type Settings = ReturnType<typeof settle>;

const PLACE = either(TEXT, OFF);
const DATE_PARTS = ['year', 'month', 'day'];
const TEMPLATES = { post: TEXT, list: TEXT, index: TEXT, archive: TEXT, tag: TEXT, category: TEXT, terms: TEXT };
const OPTIONS = {
  title: TEXT,
  posts: TEXT,
  permalink: PLACE,
  perPage: COUNT,
  stable: FLAG,
  fallbackTitles: FLAG,
  index: PLACE,
  archives: either(MAPPING, FLAG),
  tags: PLACE,
  categories: PLACE,
  tagIndex: PLACE,
  categoryIndex: PLACE,
  categoryFeeds: PLACE,
  taxonomies: MAPPING,
  names: MAPPING,
  templates: MAPPING,
  command: PLACE,
};

export function settle(options: BlogOptions) {
  checkOptions('blog', options, OPTIONS);
  const further = Object.entries(options.taxonomies ?? {}).map(([field, given]) => taxonomyOf(field, given));
  checkOptions('blog', options.templates, {
    ...TEMPLATES,
    ...Object.fromEntries(further.map(({ kind }) => [kind, TEXT])),
  });
  const periods = options.archives === false ? { year: false, month: false, day: false } : options.archives;
  const moved = (periods === true ? undefined : periods) as Exclude<BlogOptions['archives'], boolean>;
  checkOptions('blog', moved, { year: PLACE, month: PLACE, day: PLACE });

  const { permalink = ':year/:month/:day/:slug/', tags = 'tags/:slug/', categories = 'categories/:slug/' } = options;
  const { year = ':year/', month = ':year/:month/', day = ':year/:month/:day/' } = moved ?? {};
  const { index = '', tagIndex = folderBefore(tags), categoryIndex = folderBefore(categories) } = options;
  const { categoryFeeds = feedBeside(categories) } = options;

  checkPlace('permalink', permalink, [], [...DATE_PARTS, 'slug', 'title', 'category', 'path']);
  for (const [at, place] of [year, month, day].entries()) {
    checkPlace(`archives.${DATE_PARTS[at]}`, place, DATE_PARTS.slice(0, at + 1));
  }
  for (const [name, place] of Object.entries({ tags, categories, categoryFeeds })) checkTermPlace(name, place);
  for (const [name, place] of Object.entries({ index, tagIndex, categoryIndex })) checkPlace(name, place, []);
  if (categoryFeeds !== false) formatOf(categoryFeeds);
  const taxonomies: Taxonomy[] = [
    { field: 'tags', kind: 'tag', title: 'Tags', each: tags, all: tagIndex, feed: false },
    {
      field: 'categories',
      kind: 'category',
      title: 'Categories',
      each: categories,
      all: categoryIndex,
      feed: categoryFeeds,
    },
    ...further,
  ];

  return {
    title: options.title ?? 'Blog',
    permalink,
    perPage: options.perPage ?? 10,
    stable: options.stable ?? false,
    index,
    archives: { year, month, day },
    taxonomies: new Map(taxonomies.map((taxonomy) => [taxonomy.field, taxonomy])),
    /** Feeds that were asked for are an error on a site with no address; the default ones are left out. */
    wantsFeeds: Boolean(options.categoryFeeds),
    names: new Map(Object.entries(options.names ?? {}).map(([term, name]) => [termKey(term), String(name)])),
    templates: { ...options.templates },
  };
}

function taxonomyOf(field: string, given: NonNullable<BlogOptions['taxonomies']>[string]): Taxonomy {
  const option = `taxonomies.${field}`;
  if (field === '' || [...DATE_PARTS, 'tags', 'categories', ...Object.keys(TEMPLATES)].includes(field))
    throw new SiteError(
      `blog(): a taxonomy cannot be called "${field}", which the blog uses itself: choose another key`,
    );
  const options = typeof given === 'string' ? { path: given } : given;
  if (!isMapping(options) || typeof options.path !== 'string')
    throw new SiteError(`blog(): ${option} needs a path, such as '${field}/:slug/'`);
  checkOptions('blog', options, { path: TEXT, index: PLACE, title: TEXT });
  const { path, index = folderBefore(path), title = field.charAt(0).toUpperCase() + field.slice(1) } = options;
  checkTermPlace(option, path);
  checkPlace(`${option}.index`, index, []);
  return { field, kind: field, title, each: path, all: index, feed: false };
}

const PLACEHOLDER = /:([a-z]+)/g;
/** Text and the names of placeholders, in turn. */
const placeParts = new Map<string, string[]>();

/** Fills a place's `:names`. */
export function fill(place: string, values: Readonly<Record<string, string | undefined>>): string {
  const parts = placeParts.get(place) ?? place.split(PLACEHOLDER);
  placeParts.set(place, parts);
  return parts.reduce((text, part, at) => text + (at % 2 === 0 ? part : (values[part] ?? '')));
}

function checkPlace(option: string, place: Place, needed: readonly string[], allowed = needed): void {
  if (place === false) return;
  const used = Array.from(place.matchAll(PLACEHOLDER), ([, name = '']) => name);
  const unknown = used.find((name) => !allowed.includes(name));
  const missing = needed.find((name) => !used.includes(name));
  const choices = allowed.map((name) => `:${name}`).join(', ') || 'no placeholder';
  if (unknown) throw new SiteError(`blog(): ${option} "${place}" has :${unknown}, but it takes ${choices}`);
  if (missing) throw new SiteError(`blog(): ${option} "${place}" needs :${missing}, or its pages would share a path`);
}

function checkTermPlace(option: string, place: Place): void {
  checkPlace(option, place, place && place.includes(':path') ? [] : ['slug'], ['slug', 'path']);
}

function folderBefore(place: Place): Place {
  return (place && /^(\/?[^:/][^:]*\/):(?:slug|path)/.exec(place)?.[1]) || false;
}

function feedBeside(place: Place): Place {
  if (place === false) return false;
  return HTML.test(place)
    ? place.replace(/(?<=\/)index(?=\.html?$)/, 'feed').replace(HTML, '.xml')
    : `${place}/feed.xml`;
}
