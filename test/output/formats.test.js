// Manifests as releases wrote them. A sample is never edited or made again: a new format gets a new one.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

/** The site that wrote the sample, after `old.md` was deleted and its owner put a `gone.txt` of their own in place. */
function siteWith(sample) {
  return makeSite({
    'controller.js': rules(`
      before('p/[id].html.eta', async ({ params, depends }) => depends('product:' + params.id));
      generate(async ({ add, depends }) => {
        depends('news');
        add('news.html', { content: 'News' });
      });`),
    'p/[id].html.eta': 'Item <%= params.id %> in <%= params.currency %>',
    'index.html.eta': "<%= site.page('old.md')?.content %>",
    'kept.txt': 'Kept',
    'public/gone.txt': 'Mine',
    'public/index.html': '<p>Old</p>\n',
    'public/kept.txt': 'Kept',
    'public/news.html': 'News',
    'public/old.html': '<p>Old</p>\n',
    'public/p/42.html': 'Product 42 in EUR',
    '.stasis/outputs/YcmysX23eieEG77q.jsonl': fs.readFileSync(new URL(`samples/${sample}`, import.meta.url)),
  });
}

test('a manifest of format 1 tells which files are ours, and the params of a page that a job made', async () => {
  const site = siteWith('manifest-1.jsonl');
  expect(await site.render({ incremental: true })).toMatchObject({
    written: ['index.html', 'p/42.html'],
    removed: ['old.html'],
    warnings: [],
  });
  expect(site.output()).toEqual({
    'gone.txt': 'Mine',
    'index.html': '',
    'kept.txt': 'Kept',
    'news.html': 'News',
    'p/42.html': 'Item 42 in EUR',
  });
});

test('a manifest of format 1 tells which pages a key reaches', async () => {
  const site = siteWith('manifest-1.jsonl');
  expect(await site.render({ invalidate: ['product:42'] })).toMatchObject({ rendered: ['p/42.html'], warnings: [] });
  expect(site.read('public/p/42.html')).toBe('Item 42 in EUR');
});

/** A whole site as release 1.1.0 left it: sources, outputs, records and caches. It read the title 1.10 as a number. */
const releasedSite = () => makeSite(JSON.parse(fs.readFileSync(new URL('samples/site-1.1.0.json', import.meta.url))));

test('a site that release 1.1.0 built opens whole, and is brought up to date', async () => {
  const site = releasedSite();
  const before = site.output();
  expect(await site.render({ incremental: true })).toMatchObject({
    written: ['index.html', 'news.html'],
    removed: [],
    warnings: [],
  });
  const mended = (path) => ({ [path]: before[path].replace('1.1', '1.10') });
  expect(site.output()).toEqual({ ...before, ...mended('index.html'), ...mended('news.html') });
  expect((await site.render({ incremental: true })).rendered).toEqual([]);
});

test('its records tell which files to remove: copied, emitted, generated and dynamic ones', async () => {
  const site = releasedSite();
  site.write({ 'controller.js': null, 'index.html.eta': null, 'kept.txt': null, n: null, p: null, posts: null });
  site.write({ 'public/mine.txt': 'Mine' });
  expect(await site.build({ incremental: true })).toEqual({ 'mine.txt': 'Mine' });
});

test.each([
  ['product:42', 'p/42.html', 'Home|Item 42 in EUR'],
  ['news', 'news.html', 'Home|1970 A,1.10'],
])('its records tell that the key %s reaches %s', async (key, path, text) => {
  const site = releasedSite();
  const { rendered, warnings, removed } = await site.render({ invalidate: [key] });
  expect([rendered.includes(path), warnings, removed]).toEqual([true, [], []]);
  expect(site.read(`public/${path}`)).toBe(text);
});
