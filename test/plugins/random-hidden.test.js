// Random sets of the plugins, on files and entries that are hidden in random ways. Each page has a word of its own.
import fs from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { install } from '../engines/install.js';
import { casesOf } from '../support/cases.js';
import { photo } from '../support/images.js';
import { page } from '../support/plugins.js';
import { indexed } from '../support/search.js';
import { makeSite, rules } from '../support/site.js';

/** The ways to call each plugin, and what a layout prints with it. */
const PLUGINS = {
  annotate: [['']],
  blog: [
    [
      "{ posts: 'posts', index: 'blog/', perPage: 2 }",
      "{ posts: 'posts', index: 'blog/', permalink: ':category/:slug.html', stable: true, taxonomies: { author: 'by/:slug/' } }",
      "{ posts: 'posts', index: 'blog/', permalink: false, fallbackTitles: true }",
    ],
    `<%= list([it.previous, it.next, ...blogPosts()]) %><% for (const tag of tagsOf()) { %><%= tag.url && linkTo(tag.name, tag.url) %><% } %>`,
  ],
  bundle: [["'all.css', ['style.css']"], '<link rel="stylesheet" href="/all.css">'],
  components: [['']],
  feed: [['', "{ pages: 'posts', path: 'feed.atom' }", "{ path: 'feed.json', content: 'excerpt' }"]],
  fingerprint: [['']],
  highlight: [['', '{ copyButton: true, lineNumbers: true }'], '<link rel="stylesheet" href="/highlight.css">'],
  i18n: [["{ locales: ['en', 'fr'] }", "{ locales: ['en', 'fr'], fallback: false }"], '<%= list(localPages()) %>'],
  images: [['{ widths: [20] }']],
  manual: [[''], '<%= toJson(JSON.stringify(menu(), (key, value) => (value?.path ? value.url : value))) %>'],
  mermaid: [['']],
  minify: [['']],
  postcss: [['[]']],
  prettyUrls: [['']],
  prose: [['']],
  redirects: [['', "{ moved: true, hosts: ['netlify', 'nginx'] }"]],
  related: [[''], '<%= list(related()) %>'],
  search: [['', '{ split: true }'], '<%= searchBox() %>'],
  seo: [["{ image: 'photo.png' }"], '<%= seoTags() %>'],
  sidecars: [['']],
  sitemap: [['']],
  tagCloud: [[''], '<% for (const tag of tagCloud()) { %><%= tag.url ? linkTo(tag.name, tag.url) : tag.name %><% } %>'],
};
const SCHEMAS = [
  'undefined',
  'z.object({ title: z.string() })',
  'z.looseObject({ title: z.string(), description: z.string().optional(), date: z.coerce.date() })',
  `z.object({ title: z.string(), tags: z.any(), expireAt: z.coerce.date().optional(), ...Object.fromEntries(
    ['draft', 'listed', 'noindex', 'search', 'sitemap'].map((key) => [key, z.coerce.boolean().optional()])) })`,
];

const on = fc.constantFrom(true, 1, '1', 'true', 'True', 'yes', 'YES', 'on');
const off = fc.constantFrom(false, 0, '0', 'false', 'FALSE', 'no', 'No', 'off');
const [past, future] = [2001, 2901].map((year) =>
  fc.constantFrom(`${year}-03-01`, `${year}-03-01T10:00:00Z`, `March 1, ${year}`),
);
/** For each key, the values that hide a page and those that do not. */
const KEYS = {
  draft: [on, off],
  publishAt: [future, past],
  expireAt: [past, future],
  listed: [off, on],
  noindex: [on, off],
  search: [off, fc.constant(null)],
  sitemap: [off, on],
};
const anyPage = fc.record({
  kind: fc.constantFrom('entry', 'entry', 'entry', 'file', 'file', 'rule', 'sidecar'),
  folder: fc.constantFrom('posts', 'posts', 'guide'),
  isFrench: fc.constantFrom(false, false, false, true),
  hiding: fc.oneof(
    fc.constant({}),
    ...Object.entries(KEYS).map(([key, [hides]]) => fc.record({ key: fc.constant(key), value: hides })),
  ),
  others: fc.record(
    Object.fromEntries(Object.entries(KEYS).map(([key, [, shows]]) => [key, fc.oneof(shows, fc.constant(null))])),
    { requiredKeys: [] },
  ),
  unset: fc.subarray(['layout', 'permalink', 'updated', 'description', 'slug', 'order', 'variant', 'alternativeOf']),
});
const scenario = fc.record({
  names: fc.shuffledSubarray(Object.keys(PLUGINS), { minLength: 4 }),
  choice: fc.nat(5),
  prefix: fc.constantFrom('', '/base', '/a/b'),
  schema: fc.constantFrom(...SCHEMAS),
  pages: fc.array(anyPage, { minLength: 8, maxLength: 8 }),
});

const wordOf = (at) => `zq${'abcdefgh'[at]}xv`;

async function siteOf({ names, choice, prefix, schema, pages }) {
  const [files, entries, said] = [{}, { posts: [], guide: [] }, []];
  for (const [at, { kind, folder, isFrench, hiding, others, unset }] of pages.entries()) {
    const word = wordOf(at);
    const keys = { ...others, ...(hiding.key && { [hiding.key]: hiding.value }) };
    const data = { title: word, date: `2024-0${at + 1}-01`, tags: ['all', word], category: word, author: word };
    data.aliases = [`/old/${word}/`];
    const body = `Text ${word} [home](/) [up](../index.md#top) ![](/photo.png) ![](../photo.png)\n\n> [!TIP]\n> "So."\n\n\`\`\`js\nlet a;\n\`\`\``;
    const locale = isFrench && names.includes('i18n') ? 'fr' : undefined;
    const stem = `${folder}/${word}${locale ? '.fr' : ''}`;
    if (kind === 'entry') {
      const nulls = Object.fromEntries(unset.map((key) => [key, null]));
      entries[folder].push({ id: at, name: word, locale, body, data: { ...data, ...keys, ...nulls } });
    } else if (kind === 'rule') {
      files[`${stem}.md`] = page(data, body);
      said.push(`data('${stem}.md', ${JSON.stringify(keys)});`);
    } else if (kind === 'sidecar' && names.includes('sidecars')) {
      Object.assign(files, { [`${stem}.md`]: page(data, body), [`${stem}.json`]: JSON.stringify(keys) });
    } else files[`${stem}.md`] = page({ ...data, ...keys }, body);
  }
  for (const [folder, all] of Object.entries(entries))
    said.push(`collection('${folder}', { all: () => ${JSON.stringify(all)}, schema: ${schema} });`);
  for (const name of names)
    said.push(`use(plugins.${name}(${PLUGINS[name][0].at(choice % PLUGINS[name][0].length)}));`);
  const site = makeSite({
    ...files,
    'controller.js': rules(
      `settings({ url: 'https://example.com${prefix}', timeZone: 'America/New_York' }); layout('page');\n${said.join('\n')}`,
      "import * as plugins from 'stasis/plugins';\nimport { z } from 'zod';\n",
    ),
    '_layouts/page.html.eta': `<% const list = (all) => raw([...all].filter(Boolean).map((each) => linkTo(each.data.title, each)).join(' ')) %>
      <!doctype html><html lang="en"><head><link rel="stylesheet" href="/style.css"></head><body>
      ${names.map((name) => PLUGINS[name][1] ?? '').join('\n')}
      <%= list([...site.pages(), ...page.siblings, ...page.children, ...page.breadcrumbs, ...page.alternatives]) %>
      <main data-pagefind-body><%= content %></main></body></html>`,
    'index.md': page({ title: 'Home' }, '# Top\n\n```mermaid\ngraph TD; a-->b\n```'),
    'style.css': 'a { background: url(photo.png) }',
    'photo.png': await photo('red'),
  });
  for (const name of ['zod', 'pagefind', 'sharp', 'postcss', 'mermaid']) install(site, name);
  return site;
}

/** Each output's path and text, with the search index unpacked. */
function outputsOf(site) {
  return Object.entries(site.output()).map(([path, text]) => {
    const isPacked = /\.pf_(?:fragment|index|meta|filter)$/.test(path);
    return { path, text: isPacked ? gunzipSync(fs.readFileSync(site.path(`public/${path}`))).toString() : text };
  });
}

/** Where the page with a word shows. */
function tracesOf(word, outputs, found) {
  const showing = outputs.filter(({ path, text }) => (path + text).includes(word));
  if (showing.length === 0) return 'nowhere';
  const isOwn = ({ path }) => new RegExp(`${word}(?:/index)?\\.html$`).test(path);
  const own = showing.filter((each) => isOwn(each) && each.text.includes(`<p>Text ${word}`));
  const sitemap = outputs.find(({ path }) => path === 'sitemap.xml')?.text ?? '';
  const ofAll = (holds) => [...new Set(own.map(holds))];
  return {
    hasLayout: ofAll(({ text }) => text.includes('<main')),
    hasNoindex: ofAll(({ text }) => text.includes('noindex')),
    isInSitemap: ofAll(({ path }) => sitemap.includes(`/${path.replace(/index\.html$/, '')}</loc>`)),
    isFound: found.includes(word),
    // An unlisted page keeps its place in the sitemap, and its redirects.
    isElsewhere: showing.some((each) => !isOwn(each) && !/^(?:sitemap\.xml|_redirects)/.test(each.path)),
  };
}

/** The same, for a page that this key hides. */
function tracesDue(key, names) {
  if (['draft', 'publishAt', 'expireAt'].includes(key)) return 'nowhere';
  return {
    hasLayout: [true],
    hasNoindex: [names.includes('seo') && key === 'noindex'],
    isInSitemap: [names.includes('sitemap') && key !== 'sitemap'],
    isFound: names.includes('search') && key !== 'search' && key !== 'listed',
    isElsewhere: key !== 'listed',
  };
}

const numRuns = casesOf('RUNS', { quick: 2, slow: 15 });

test(
  'under any plugins, the links hold and no output shows what is hidden',
  { timeout: numRuns * 30_000 },
  async () => {
    const property = fc.asyncProperty(scenario, async (given) => {
      const site = await siteOf(given);
      expect(await site.run(['check'])).toMatchObject({ status: 0, stderr: '' });
      const [outputs, found] = [outputsOf(site), Object.values(indexed(site)).map(({ title }) => title)];
      expect(given.pages.map((_, at) => tracesOf(wordOf(at), outputs, found))).toEqual(
        given.pages.map(({ hiding }) => tracesDue(hiding.key, given.names)),
      );
      fs.rmSync(site.root, { recursive: true });
    });
    await fc.assert(property, { numRuns, seed: Number(process.env.SEED ?? 1), endOnFailure: true });
  },
);
