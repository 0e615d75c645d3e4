import { expect, test } from 'vitest';
import { ADDRESS, changeAndCompare, linksIn, page, pluginRules, pluginSite, readXml } from '../support/plugins.js';

test('the sitemap lists written HTML pages, with their own dates only', async () => {
  const body = `settings({ url: 'https://example.com/sub' }); use(sitemap()); use(redirects());
    generate(({ add }) => add('made.html', { content: 'Made' }));`;
  const output = await pluginSite(body, {
    'index.md': page({ aliases: ['/old/'] }),
    'a & b.md': page({ date: '2021-03-01', updated: '2021-04-01' }),
    'copied.html': '<p>Copied',
    '404.md': 'Lost',
    'hidden.md': page({ sitemap: false }),
    'unwritten.md': page({ permalink: false }),
    'style.css': 'a{}',
  }).build();
  const paths = ['', 'a%20%26%20b.html', 'copied.html', 'made.html'];
  expect(readXml(output['sitemap.xml'], 'loc')).toEqual(paths.map((path) => `https://example.com/sub/${path}`));
  expect(readXml(output['sitemap.xml'], 'lastmod')).toEqual(['2021-04-01T00:00:00Z']);
});

test('a folder’s sitemap holds that folder, and follows it in incremental builds', async () => {
  const site = pluginSite(ADDRESS, {
    'a.md': 'A',
    'docs/b.md': 'B',
    'docs/controller.js': pluginRules('use(sitemap());'),
  });
  await site.render();
  await changeAndCompare(site, { 'docs/c.md': 'C', 'docs/b.md': null });
  expect(readXml(site.output()['docs/sitemap.xml'], 'loc')).toEqual(['https://example.com/docs/c.html']);
});

test('each translation names all of them, and variants are left out', async () => {
  const body = `${ADDRESS} use(sitemap()); use(i18n({ locales: ['en', 'fr'], fallback: false, variants: ['b'] }));`;
  const output = await pluginSite(body, { 'a.md': 'A', 'a.fr.md': 'A', 'a_b.md': 'A', 'only.md': 'Only' }).build();
  const both = ['https://example.com/a.html', 'https://example.com/fr/a.html'];
  expect(readXml(output['sitemap.xml'], 'loc')).toEqual([...both, 'https://example.com/only.html']);
  expect(linksIn(output['sitemap.xml'])).toEqual([...both, ...both]);
  expect(output['sitemap.xml']).toContain('rel="alternate" hreflang="fr" href="https://example.com/fr/a.html"');
});

test('more than 50,000 URLs are split under an index', async () => {
  const many = "generate(({ add }) => { for (let n = 0; n <= 50000; n++) add(`p/n${n}.html`, { content: '' }); });";
  const only = ['sitemap.xml', 'sitemap-1.xml', 'sitemap-2.xml'];
  const { files } = await pluginSite(`${ADDRESS} use(sitemap()); ${many}`).render({ only, write: false, return: true });
  expect(files['sitemap.xml']).toContain('<sitemapindex');
  expect(readXml(files['sitemap.xml'], 'loc')).toEqual(only.slice(1).map((path) => `https://example.com/${path}`));
  expect(only.slice(1).map((path) => readXml(files[path], 'loc').length)).toEqual([50_000, 1]);
});

test('a missing address says what to do', async () => {
  expect((await pluginSite('use(sitemap());').failure()).message).toContain("sitemap() needs the site's address");
});
