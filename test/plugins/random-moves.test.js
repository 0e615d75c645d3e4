// Random moves of entries and terms. The redirects must be those of a model that knows only what each run has published.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Project } from '../../dist/build/project.js';
import { casesOf } from '../support/cases.js';
import { makeCms } from '../support/cms.js';
import { page } from '../support/plugins.js';
import { IMPORTS, redirectsIn } from '../support/redirects.js';
import { makeSite, rules } from '../support/site.js';
import { anyThresholds, withThresholds, withUsualThresholds } from '../support/thresholds.js';

const NAMES = ['a', 'b', 'c', 'd', 'é', 'f g'];
const SLUGS = ['p', 'q', 'r', 's', '日本'];
const [id, term, place] = [fc.integer({ min: 1, max: 4 }), fc.nat(2), fc.nat(9)];
const editOf = (weight, kind, parts) => ({ weight, arbitrary: fc.record({ kind: fc.constant(kind), id, ...parts }) });
const edit = fc.oneof(
  editOf(5, 'name', { place }),
  editOf(1, 'swap', { other: id }),
  editOf(1, 'redate'),
  editOf(2, 'remove'),
  editOf(1, 'draft'),
  editOf(1, 'skip'),
  editOf(1, 'break', { place }),
  editOf(2, 'file', { term }),
  editOf(3, 'slug', { term, place }),
  editOf(2, 'parent', { term }),
  editOf(1, 'own page', { place }),
);
const scenario = fc.record({
  mode: fc.constantFrom('build', 'watch', 'worker', 'two workers'),
  permalink: fc.constantFrom(':slug/', ':year/:slug/', ':path/x/:slug/'),
  hasLocales: fc.boolean(),
  stable: fc.boolean(),
  steps: fc.array(fc.record({ edit, by: fc.constantFrom('key', 'key', 'key', 'atomic', 'all') }), {
    minLength: 12,
    maxLength: 12,
  }),
});

/** Each page says which it is, so that the model needs nothing of the plugin's. */
function filesOf({ permalink, hasLocales, stable }, cms, options) {
  const blog = {
    posts: 'posts',
    permalink,
    stable,
    perPage: 1,
    index: false,
    archives: false,
    categories: 'in/:path/',
  };
  return {
    'controller.js': rules(
      `layout('_l.eta'); ${hasLocales ? "use(i18n({ locales: ['en', 'fr'] }));" : ''}
      use(redirects(${options})); use(blog(${JSON.stringify(blog)}));
      before('posts', ({ page, skip }) => page.data.isOff && skip());
      transform('posts', (html) => { if (html.includes('BOOM')) throw new Error('broken'); return html; });
      collection('posts', { all: ${cms.code}.all, one: ${cms.code}.one });`,
      IMPORTS,
    ),
    '_l.eta': `<% const { term, pagination, locale, number } = page.data %><% if (number || term) { %>[<%= [locale, number ?? 't' + term.id, pagination?.previousUrl && pagination.page] %>]<% } %><%= content %>`,
  };
}

function entriesOf({ posts, terms }) {
  const termOf = (at) => ({
    id: at,
    name: `T${at}`,
    slug: terms[at].slug,
    parent: terms[at].isChild && termOf(at - 1),
  });
  return [...posts].map(([number, { name, year, filed, draft, isOff }]) => ({
    id: number,
    name,
    body: 'Text',
    data: { number, date: `${year}-01-0${number}`, category: termOf(filed), draft, isOff },
  }));
}

function apply({ posts, terms }, { kind, id: number, other, term: at, place: pick }) {
  const free = (all, taken) => all.filter((each) => !taken.includes(each)).at(pick % (all.length - taken.length));
  const [one, two] = [posts.get(number), posts.get(other)];
  if (kind === 'name')
    posts.set(number, {
      year: 2020,
      filed: number % 3,
      ...one,
      name: free(
        NAMES,
        [...posts.values()].map(({ name }) => name),
      ),
    });
  if (kind === 'swap' && one && two) [one.name, two.name] = [two.name, one.name];
  if (kind === 'redate' && one) one.year ^= 1;
  if (kind === 'draft' && one) one.draft = !one.draft;
  if (kind === 'skip' && one) one.isOff = !one.isOff;
  if (kind === 'file' && one) one.filed = at;
  if (kind === 'remove') posts.delete(number);
  if (kind === 'slug')
    terms[at].slug = free(
      SLUGS,
      terms.map(({ slug }) => slug),
    );
  if (kind === 'parent' && at > 0) terms[at].isChild = !terms[at].isChild;
}

const urlOf = (path) => `/${path.replace(/index\.html$/, '')}`;
const idsIn = (files) =>
  Object.entries(files).flatMap(([path, text]) => /^\[.*?\]/.exec(text)?.map((found) => [urlOf(path), found]) ?? []);
const linesOf = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split(' ').slice(0, 2).map(decodeURIComponent));

async function follow(given, counts) {
  const model = { posts: new Map(), terms: SLUGS.slice(0, 3).map((slug) => ({ slug })) };
  for (const number of [1, 2, 3]) apply(model, { kind: 'name', id: number, place: 0 });
  const [cms, good] = [makeCms(entriesOf(model)), makeCms(entriesOf(model))];
  const site = makeSite(filesOf(given, cms, "{ moved: true, hosts: 'netlify' }"));
  const plain = makeSite(filesOf(given, good, ''));
  const count = { build: 0, 'two workers': 2 }[given.mode] ?? 1;
  const open = Array.from(
    { length: count },
    () => new Project(site.root, { mode: given.mode === 'watch' ? 'watch' : 'worker' }),
  );
  const run = (request) => (open.reverse()[0] ?? new Project(site.root)).run(request);
  /** By address, the page that was last there. */
  const last = new Map();

  async function compare() {
    const { skipped, errors } = await withUsualThresholds(() => new Project(plain.root).run({}));
    expect(errors).toEqual([]);
    const pages = plain.output();
    for (const [url, found] of idsIn(pages)) last.set(url, found);
    const now = new Map(idsIn(pages).map(([url, found]) => [found, url]));
    // A page has its path before its hook skips it.
    const taken = new Set([...Object.keys(pages), ...skipped].map(urlOf));
    const expected = [...last].flatMap(([url, found]) =>
      !taken.has(url) && now.has(found) ? [[url, now.get(found)]] : [],
    );
    const { _redirects, ...files } = site.output();
    // This also finds any loop, chain or redirect to a missing page.
    const redirects = redirectsIn(files);
    expect(redirects).toEqual(Object.fromEntries(expected));
    expect(Object.fromEntries(linesOf(_redirects))).toEqual(redirects);
    expect(Object.fromEntries(Object.entries(files).filter(([path]) => !(urlOf(path) in redirects)))).toEqual(pages);
    counts.comparisons += 1;
    counts.redirects += expected.length;
  }

  try {
    expect((await run({})).errors).toEqual([]);
    await compare();
    for (const { edit: made, by } of given.steps) {
      const before = new Map([...cms.entries].map(([key, entry]) => [key, JSON.stringify(entry)]));
      apply(model, made);
      for (const each of [cms, good])
        each.entries = new Map(entriesOf(model).map((entry) => [String(entry.id), entry]));
      const broken = made.kind === 'break' && cms.entries.get(String(made.id));
      if (broken && !broken.data.draft && !broken.data.isOff)
        cms.save({ ...broken, name: `bad-${made.place}`, body: 'BOOM' });
      const isOfFile = made.kind === 'own page';
      // A list gives way to a file at its path, whereas a post would be held.
      const own = `/in/${SLUGS[made.place % SLUGS.length]}/page/2/`;
      if (isOfFile) for (const each of [site, plain]) each.write({ 'own.md': page({ permalink: own }) });
      const changed = [...new Set([...before.keys(), ...cms.entries.keys()])].filter(
        (key) => before.get(key) !== JSON.stringify(cms.entries.get(key)),
      );
      const invalidate = changed.map((key) => `posts:${key}`);
      const isWhole = isOfFile || given.mode === 'watch' || changed.length === 0;
      const { errors } = await run(
        by === 'all' ? {} : { invalidate, incremental: isWhole, atomic: by === 'atomic' && !broken },
      );
      expect(errors.filter(({ message }) => !(broken && message.includes('broken')))).toEqual([]);
      await compare();
    }
  } finally {
    for (const project of open) project.close();
  }
}

test(
  'after any moves, each old address leads to its page in one hop, and no other does',
  { timeout: 3_600_000 },
  async () => {
    const counts = { comparisons: 0, redirects: 0 };
    const property = fc.asyncProperty(scenario, anyThresholds, (each, thresholds) =>
      withThresholds(thresholds, () => follow(each, counts)),
    );
    await fc.assert(property, {
      seed: Number(process.env.SEED ?? 1),
      numRuns: casesOf('RUNS', { quick: 3, slow: 60 }),
      endOnFailure: true,
      unbiased: true,
    });
    expect(counts.redirects).toBeGreaterThan(0);
    if (process.env.RUNS)
      process.stdout.write(`${counts.comparisons} comparisons, with ${counts.redirects} redirects\n`);
  },
);
