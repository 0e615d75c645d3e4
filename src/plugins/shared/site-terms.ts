// The terms of many pages, each made one from all the ways in which those write it.
import { type Mention, type Page, type PageData, type PageList, type Site, termKey, type Verbs } from '../../index.js';
import { fieldsOf, lineOf, problemsIn, slugOf, termsIn } from './terms.js';

export interface SiteTerm extends Mention {
  readonly slug: string;
  readonly parent?: SiteTerm | undefined;
  /** Its key, and those of the terms that have joined it. */
  readonly keys: readonly string[];
  /** A page is in its list if it has one of these keys, as a term's or a parent's. */
  readonly listed: readonly string[];
  readonly count: number;
}

export type Warning = readonly [message: string, place?: { file: string; key: string }];

/** The terms of the pages in a list, which has the newest first. */
export interface Terms {
  /**
   * All, by name, with their parents. The commonest spelling is the name. The oldest gives a slug to a term that has
   * none, and of two terms with one slug the older keeps it, so that new posts move no page. With `isNested`, only
   * terms of one parent need different slugs.
   */
  all(pages: PageList, field: string, isNested?: boolean): { terms: SiteTerm[]; warnings: Warning[] };
  pagesWith(pages: PageList, field: string, term: Pick<SiteTerm, 'listed'>): PageList;
}

/** A mention as lists group by it, with its parent's key, and the number of pages that write it so. */
type Spelling = Omit<Mention, 'parent'> & { readonly parent?: string | undefined; readonly count: number };

/** A term while it is being settled. */
interface Draft {
  readonly spellings: readonly Spelling[];
  readonly keys: string[];
  readonly listed: Set<string>;
  readonly name: string;
  slug: string;
  parent?: Draft | undefined;
}

const MOST_NAMED = 10;
const MOST_LEVELS = 20;

const quoted = (name: string): string => JSON.stringify(name.slice(0, 80));

/** Lists group the pages, so nothing here looks at each. */
export function termsBy(listKey: Verbs['listKey']): Terms {
  const spellings = listKey('spellings', ({ data }, field) => {
    const names = withParents(data, field).map(groupNameOf);
    for (const problem of problemsIn(data, field)) names.push(` ${JSON.stringify({ problem })}`);
    return names;
  });
  const keys = listKey('terms', ({ data }, field) => withParents(data, field).map(({ key }) => key));
  const hasAny = listKey(
    'any term',
    ({ data }, field, _, ...wanted) => withParents(data, field).some(({ key }) => wanted.includes(key)) || undefined,
  );
  const pagesWith: Terms['pagesWith'] = (pages, field, { listed }) =>
    listed.length === 1
      ? pages.where(keys(...fieldsOf(field)), listed[0])
      : pages.where(hasAny(...fieldsOf(field), ...listed), true);

  function all(pages: PageList, field: string, isNested = false): ReturnType<Terms['all']> {
    const [found, warnings] = [[] as Spelling[], [] as Warning[]];
    for (const [name, group] of pages.reverse().groupBy(spellings(...fieldsOf(field)))) {
      const said = (name[0] === ' ' ? JSON.parse(name) : { key: termKey(name), name }) as
        Spelling | { problem: string };
      if (!('problem' in said)) found.push({ ...said, count: group.length });
      else
        for (const page of group.slice(0, MOST_NAMED))
          warnings.push([said.problem, { file: page.source ?? page.path, key: field }]);
    }
    const drafts = draftsOf(found, (problem) => warnings.push([`${field}: ${problem}`]));
    giveSlugs(drafts, isNested);
    return { terms: finished(drafts, (listed) => pagesWith(pages, field, { listed }).length), warnings };
  }
  return { all, pagesWith };
}

function withParents(data: Readonly<PageData>, field: string): readonly Mention[] {
  const own = termsIn(data, field);
  if (!own.some(({ parent }) => parent)) return own;
  const byKey = new Map<string, Mention>();
  for (const mention of [...own, ...own.flatMap((each) => lineOf(each))]) {
    const known = byKey.get(mention.key);
    if (!known || (mention.parent && !known.parent)) byKey.set(mention.key, mention);
  }
  return [...byKey.values()];
}

/** A name is trimmed, so a space can mark what is more than one. */
function groupNameOf(mention: Mention): string {
  const { name, id, slug, description, parent } = mention;
  const isPlain = (id ?? slug ?? description ?? parent) === undefined;
  return isPlain ? name : ` ${JSON.stringify({ ...mention, parent: parent?.key })}`;
}

/**
 * A term with no id joins the first whose address it would take, if that has an id or a slug. So a file's `news` is
 * the CMS's `{ id: 7, slug: 'news' }`. Gives the key of the term that each such key has joined.
 */
export function joinsAmong(oldestFirst: readonly Omit<Mention, 'parent'>[]): Map<string, string> {
  const [bySlug, joins] = [new Map<string, string>(), new Map<string, string>()];
  const withId = oldestFirst.filter(({ id }) => id !== undefined);
  for (const mention of [...withId, ...oldestFirst.filter(({ slug }) => slug !== undefined)]) {
    const slug = slugOf(mention).toLowerCase();
    if (!bySlug.has(slug)) bySlug.set(slug, mention.key);
  }
  for (const mention of bySlug.size > 0 ? oldestFirst : []) {
    if (mention.id !== undefined || joins.has(mention.key)) continue;
    const key = bySlug.get(slugOf(mention).toLowerCase());
    if (key !== undefined) joins.set(mention.key, key);
  }
  return joins;
}

/** What most pages say of a term, and of two such things the older. Pages that say nothing do not count. */
function commonest<Key extends keyof Spelling>(spellings: readonly Spelling[], key: Key): Spelling[Key] | undefined {
  if (spellings.length === 1) return spellings[0]?.[key];
  const counts = new Map<Spelling[Key], number>();
  for (const each of spellings)
    if (each[key] !== undefined) counts.set(each[key], (counts.get(each[key]) ?? 0) + each.count);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

function draftsOf(oldestFirst: readonly Spelling[], warn: (problem: string) => void): Draft[] {
  const joins = joinsAmong(oldestFirst);
  const groups = new Map<string, Spelling[]>();
  for (const spelling of oldestFirst) {
    const key = joins.get(spelling.key) ?? spelling.key;
    groups.set(key, [...(groups.get(key) ?? []), spelling]);
  }
  const drafts = new Map<string, Draft>();
  for (const [key, spellings] of groups) {
    const own = spellings.filter((spelling) => spelling.key === key);
    const keys = [...new Set([key, ...spellings.map((spelling) => spelling.key)])];
    const slug = commonest(own, 'slug') ?? slugOf(own[0] as Spelling);
    drafts.set(key, { spellings, keys, listed: new Set(keys), name: commonest(own, 'name') as string, slug });
  }
  // Each page's own line of parents is sound, but those of several may make a ring or a longer line.
  const heights = new Map<Draft, number>();
  for (const draft of drafts.values()) {
    const key = commonest(draft.spellings, 'parent');
    const parent = key === undefined ? undefined : drafts.get(joins.get(key) ?? key);
    if (!parent) continue;
    const [line, height] = [lineOf(parent), heights.get(draft) ?? 1];
    if (line.includes(draft) || line.length + height > MOST_LEVELS) {
      const reason = line.includes(draft) ? 'be among its own parents' : `make more than ${MOST_LEVELS} levels`;
      warn(`${quoted(draft.name)} is not put under ${quoted(parent.name)}, as it would ${reason}`);
      continue;
    }
    draft.parent = parent;
    line.forEach((above, at) => heights.set(above, Math.max(heights.get(above) ?? 1, height + line.length - at)));
  }
  // Where a page names a term and not its parent, the lists above have to ask for that term too.
  for (const { parent, spellings } of drafts.values()) {
    const strays = parent ? spellings.filter((spelling) => !parent.keys.includes(spelling.parent ?? '')) : [];
    for (const { key } of strays) for (const above of lineOf(parent as Draft)) above.listed.add(key);
  }
  return [...drafts.values()];
}

/** A slug that was given comes before one that is made of a name. */
function giveSlugs(oldestFirst: readonly Draft[], isNested: boolean): void {
  const isGiven = ({ spellings }: Draft): boolean => spellings.some(({ slug }) => slug !== undefined);
  const taken = new Set<string>();
  const claim = (draft: Draft, slug: string): boolean => {
    const place = `${(isNested && draft.parent?.keys[0]) || ''}/${slug.toLowerCase()}`;
    if (taken.has(place)) return false;
    taken.add(place);
    draft.slug = slug;
    return true;
  };
  const settled = new Set(oldestFirst.filter((draft) => isGiven(draft) && claim(draft, draft.slug)));
  for (const draft of oldestFirst.filter((each) => !settled.has(each))) {
    const { slug } = draft;
    for (let number = 1; !claim(draft, number === 1 ? slug : `${slug}-${number}`);) number++;
  }
}

function finished(drafts: readonly Draft[], countOf: (listed: string[]) => number): SiteTerm[] {
  const terms = new Map<Draft, SiteTerm>();
  function termOf(draft: Draft): SiteTerm {
    const { spellings, keys, name, slug, parent } = draft;
    const listed = [...draft.listed].sort();
    const term = terms.get(draft) ?? {
      key: keys[0] as string,
      keys,
      listed,
      name,
      slug,
      id: commonest(spellings, 'id'),
      description: commonest(spellings, 'description'),
      parent: parent && termOf(parent),
      count: listed.length > 1 ? countOf(listed) : spellings.reduce((sum, { count }) => sum + count, 0),
    };
    terms.set(draft, term);
    return term;
  }
  return drafts
    .map((draft) => ({ term: termOf(draft), order: `${termKey(draft.name)}\0${draft.slug}\0${draft.keys[0]}` }))
    .sort((a, b) => (a.order < b.order ? -1 : 1))
    .map(({ term }) => term);
}

/** What `termId` holds on the first page of a term in the blog, and the language, that a post belongs to. */
export function termId(blog: unknown, locale: string | undefined, field: string, key: string): string {
  return JSON.stringify([blog, locale, field, key]);
}

type TermPage = Readonly<{ name: string; url: string }> | undefined;

/** Makes a function that gives the display name and URL of the page that `blog()` made for a term of this post. */
export function termPagesOf(site: Site, { data }: Page, field: string): (key: string) => TermPage {
  const { postOf, locale } = data;
  function find(key: string): TermPage {
    // A blog that is not split by language has one set of pages, whatever locale its posts name.
    for (const language of new Set([locale, undefined])) {
      const found = site.pages().where('termId', termId(postOf, language, field, key));
      // Through the list, not the page's data, which changes with each new post and would render all the others again.
      const [name] = found.groupBy('term.name').keys();
      if (found[0] && name !== undefined) return { name, url: found[0].url };
    }
    return undefined;
  }
  const prefix = `term page ${JSON.stringify([postOf, locale, field])}`;
  return (key) => site.memo(prefix + key, () => find(key));
}
