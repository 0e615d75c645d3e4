import { describe, expect, test } from 'vitest';
import { ADDRESS, changeAndCompare, linksIn, page, pluginRules, pluginSite } from '../support/plugins.js';

const use = (options = '') => `use(i18n({ locales: ['en', 'fr'], ${options} }));`;
const SHOW =
  "<%= locale %>|<%= it.title %>|<%= page.alternatives.map((other) => other.url).sort().join() %>|<%= content.replace(/<.*?>|\\n/g, '') %>";
const shown = (body, files) => pluginSite(`layout('_l.html.eta'); ${body}`, { '_l.html.eta': SHOW, ...files });

describe('pages', () => {
  test('both endings make a translation, and a page with none falls back', async () => {
    const output = await shown(use(), {
      'about.md': 'About',
      'about.fr.md': 'Propos',
      'team/index.html.eta': 'Team',
      'team/index_fr.md': 'Equipe',
      'news.en.md': 'News',
      'seul.fr.md': 'Seul',
      'logo.fr.png': 'PNG',
    }).build();
    expect(output).toEqual({
      'about.html': 'en||/fr/about.html|About',
      'fr/about.html': 'fr||/about.html|Propos',
      'team/index.html': 'en||/fr/team/|Team',
      'fr/team/index.html': 'fr||/team/|Equipe',
      'news.html': 'en||/fr/news.html|News',
      'fr/news.html': 'fr||/news.html|News',
      'fr/seul.html': 'fr|||Seul',
      'logo.fr.png': 'PNG',
    });
  });

  test('the fallback can be turned off, and paths can be excluded', async () => {
    const files = {
      'a.md': 'A',
      'legal/terms.md': 'T',
      'legal/terms.fr.md': 'T',
      'once.md': page({ translate: false }),
    };
    const rest = ['legal/terms.fr.html', 'legal/terms.html', 'once.html'];
    const paths = async (options) => Object.keys(await pluginSite(use(options), files).build());
    expect(await paths("exclude: ['legal']")).toEqual(['a.html', 'fr/a.html', ...rest]);
    expect(await paths('exclude: [/legal/], fallback: false')).toEqual(['a.html', ...rest]);
  });

  test('a locale map overrides keys per language', async () => {
    const locale = { en: { title: 'Hello' }, fr: { title: 'Salut', permalink: '/salut/' } };
    expect(await shown(use(), { 'a.md': page({ title: 'Base', locale }, 'A') }).build()).toEqual({
      'a.html': 'en|Hello|/fr/salut/|A',
      'fr/salut/index.html': 'fr|Salut|/a.html|A',
    });
  });

  test("a post's fallback is moved by a permalink in the locale map, and not by a slug", async () => {
    const output = await pluginSite(`${use()} use(blog({ permalink: ':slug/', archives: false, index: false }));`, {
      '2021-03-01-a.md': page({ locale: { fr: { slug: 'un' } } }),
      '2021-03-02-b.md': page({ locale: { fr: { permalink: '/deux/' } } }),
    }).build();
    expect(Object.keys(output)).toEqual(['a/index.html', 'b/index.html', 'fr/a/index.html', 'fr/deux/index.html']);
  });

  test('a permalink gets the prefix once, and files of different names can be paired', async () => {
    const output = await pluginSite(use(), {
      'a.md': page({ permalink: '/x/' }),
      'b.md': 'B',
      'autre.fr.md': page({ alternativeOf: 'b', permalink: '/fr/y/' }),
      'c.fr.md': page({ permalink: '/z/' }),
    }).build();
    expect(Object.keys(output)).toEqual([
      'b.html',
      'fr/x/index.html',
      'fr/y/index.html',
      'fr/z/index.html',
      'x/index.html',
    ]);
  });

  test('a fallback has the hooks, layout and partials of its original', async () => {
    const rules = `before('docs/a.html.eta', ({ data }) => { data.news = 'News'; }); layout('docs/a.html.eta', '_l.html.eta');`;
    const output = await pluginSite(use() + rules, {
      '_l.html.eta': '[<%= content %>]',
      'docs/_part.html.eta': '<%= locale %>',
      'docs/a.html.eta': "<%= news %> <%= render('part') %> <%= it.isFallback %>",
    }).build();
    expect(output).toEqual({ 'docs/a.html': '[News en ]', 'fr/docs/a.html': '[News fr true]' });
  });

  test('variants are alternatives too', async () => {
    const output = await shown(use("variants: ['b'], fallback: false"), { 'home.md': 'A', 'home_b.md': 'B' }).build();
    expect(output).toEqual({ 'home.html': 'en||/home_b.html|A', 'home_b.html': 'en||/home.html|B' });
  });

  test('relative links stay in the language, and images are found', async () => {
    const links = '[b](b.md) [c](c.html) ![](p.png) [original](a.md)';
    const output = await pluginSite(use(), {
      'a.md': 'A',
      'a.fr.md': links,
      'b.md': links,
      'c.md': 'C',
      'c.fr.md': 'C',
      'p.png': 'PNG',
    }).build();
    expect(linksIn(output['fr/a.html'])).toEqual(['/fr/b.html', '/fr/c.html', '/p.png', '/a.html']);
    expect(linksIn(output['fr/b.html'])).toEqual(['/fr/b.html', '/fr/c.html', '/p.png', '/fr/a.html']);
  });

  test('in a folder, the prefix is in that folder and the rest is untouched', async () => {
    const files = { 'docs/controller.js': pluginRules(use()), 'docs/a.md': 'A', 'b.fr.md': 'B' };
    expect(Object.keys(await pluginSite('', files).build())).toEqual(['b.fr.html', 'docs/a.html', 'docs/fr/a.html']);
  });

  test.each([
    [use(), { 'a.md': page({ locale: { de: {} } }) }, /a\.md.*"de" is not one of this site's: en, fr/],
    [use(), { 'a.md': page({ locale: ['fr'] }) }, /a\.md.*locale must be a language/],
    [use(), { 'a.fr.md': 'A', 'a_fr.md': 'A' }, /(?=.*a\.fr\.md)(?=.*a_fr\.md)/s],
    [use("defaultLocale: 'de'"), {}, /add defaultLocale "de" to locales/],
    ["use(i18n({ locales: ['pt_BR'] }));", {}, /write it like fr or pt-BR/],
    ['use(i18n());', {}, /needs the site's languages/],
  ])('mistake %# is told clearly', async (body, files, message) => {
    expect((await pluginSite(body, files).failure()).message).toMatch(message);
  });
});

describe('per language', () => {
  test('lists, the tree, URLs and dates', async () => {
    const index = `<%= page.children.map((p) => p.url).join() %>|<%= localPages('docs').map((p) => p.url).join() %>|<%= localUrl('b.md') %>|<%= formatDate('2021-03-01', 'long') %>`;
    const output = await pluginSite(use(), {
      'index.html.eta': index,
      'b.md': 'B',
      'b.fr.md': 'B',
      'docs/c.md': 'C',
    }).build();
    expect(output['index.html']).toBe('/b.html,/docs/c.html|/docs/c.html|/b.html|March 1, 2021');
    expect(output['fr/index.html']).toBe('/fr/b.html,/fr/docs/c.html|/fr/docs/c.html|/fr/b.html|1 mars 2021');
  });

  test('blogs and feeds', async () => {
    const output = await pluginSite(ADDRESS + use(), {
      'blog/controller.js': pluginRules(
        "use(blog({ permalink: ':slug/', perPage: 1 })); use(feed({ path: 'f.json' }));",
      ),
      'blog/2021-03-01-a.md': page({ title: 'A', tags: 'cat' }),
      'blog/2021-03-01-a.fr.md': page({ title: 'Ah', tags: 'chat' }),
      'blog/2021-03-02-b.md': page({ title: 'B' }),
    }).build();
    expect(linksIn(output['fr/blog/index.html'])).toEqual(['/fr/blog/b/', '/fr/blog/page/2/']);
    expect(linksIn(output['fr/blog/a/index.html'])).toEqual(['/fr/blog/', '/fr/blog/tags/chat/', '/fr/blog/b/']);
    expect(linksIn(output['fr/blog/b/index.html'])).toEqual(['/fr/blog/', '/fr/blog/a/']);
    expect(output['fr/blog/2021/03/index.html']).toContain('<title>mars 2021</title>');
    expect(output['blog/tags/chat/index.html']).toBeUndefined();
    const titles = (path) => JSON.parse(output[path]).items.map((item) => item.title);
    expect([titles('blog/f.json'), titles('fr/blog/f.json')]).toEqual([
      ['B', 'A'],
      ['B', 'Ah'],
    ]);
  });

  test('an empty blog has an index in each', async () => {
    const output = await pluginSite(use(), {
      'index.md': 'Home',
      'blog/controller.js': pluginRules('use(blog());'),
    }).build();
    expect(Object.keys(output)).toEqual(['blog/index.html', 'fr/blog/index.html', 'fr/index.html', 'index.html']);
  });
});

describe('t', () => {
  const MESSAGES = {
    '_locales/en.yaml':
      "nav:\n  home: Home\nhi: Hi, {name}\nfiles:\n  0: None\n  one: '{count} file'\n  other: '{count} files'",
    '_locales/ru.json': JSON.stringify({
      files: { one: '{count} файл', few: '{count} файла', many: '{count} файлов' },
    }),
    '_locales/pt.toml': 'hi = "Oi, {name}"',
  };
  const site = (template) =>
    pluginSite("use(i18n({ locales: ['en', 'ru', 'pt-BR'] }));", { ...MESSAGES, 'a.html.eta': template });

  test('plurals follow each language’s rules', async () => {
    const output = await site("<%= [0, 1, 2, 21, 1000].map((count) => t('files', { count })).join('|') %>").build();
    expect(output['a.html']).toBe('None|1 file|2 files|21 files|1,000 files');
    expect(output['ru/a.html']).toBe('0 файлов|1 файл|2 файла|21 файл|1\u00a0000 файлов');
  });

  test('a key falls back to the bare language, then the default, and values stay text', async () => {
    const output = await site("<%= t('nav.home') %> <%= t('hi', { name: '<b>{name}$&' }) %>").build();
    expect(output['pt-BR/a.html']).toBe('Home Oi, &lt;b&gt;{name}$&amp;');
  });

  test('with no locale files, the error says where they go', async () => {
    const { errors } = await pluginSite(use(), { 'a.html.eta': "<%= t('hi') %>" }).failure();
    expect(errors[0].message).toContain('_locales/en.yaml');
  });

  test.each([
    ["t('constructor')", /no message "constructor".* add it to _locales\/\w+\./],
    ["t('hi')", /needs a value for \{name\}/],
    ["t('files')", /pass \{ count \}/],
  ])('%s is an error', async (call, message) => {
    expect((await site(`<%= ${call} %>`).failure()).message).toMatch(message);
  });
});

test('incremental builds follow translations and messages as they come and go', async () => {
  const site = shown(use(), { 'a.md': 'A', 'b.html.eta': "<%= t('hi') %>", '_locales/en.yaml': 'hi: Hi' });
  await site.render();
  expect((await site.render({ incremental: true })).rendered).toEqual([]);
  await changeAndCompare(site, { 'a.md': 'Edited' });
  await changeAndCompare(site, { 'a.fr.md': 'Traduit' });
  await changeAndCompare(site, { '_locales/fr.yaml': 'hi: Salut' });
  expect((await changeAndCompare(site, { '_locales/fr.yaml': 'hi: Bonjour' })).rendered).toEqual(['fr/b.html']);
  await changeAndCompare(site, { 'a.fr.md': null });
  expect(site.output()).toMatchObject({ 'fr/a.html': 'fr||/a.html|Edited', 'fr/b.html': 'fr||/b.html|Bonjour' });
});
