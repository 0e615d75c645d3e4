import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import { page as source } from '../support/plugins.js';
import { indexed, searchSite } from '../support/search.js';
import { startWatching } from '../support/watch.js';

let browser;
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser.close());

const MARKUP = '<img src=x onerror="window.ran=1">';

async function watch(address) {
  const entry = { id: 1, name: 'odd', data: { title: `${MARKUP} & co` }, body: `Gurnard ${MARKUP}` };
  const site = searchSite(
    `settings({ url: '${address}' }); layout('main'); use(search()); use(fingerprint());
     use(i18n({ locales: ['en', 'fr'] })); collection('posts', { all: () => [${JSON.stringify(entry)}] });`,
    {
      '_main.eta':
        '<!doctype html><html lang="<%= locale %>"><meta charset="utf-8"><body><%= searchBox() %><main><%= content %></main></body></html>',
      'index.md': 'Home',
      'index.fr.md': 'Accueil',
      'fish.md': source({ title: 'Fish' }, 'Sardines are swimming.'),
      'fish.fr.md': source({ title: 'Poissons' }, 'Les sardines nagent.'),
    },
  );
  const { url } = await startWatching(site, ['-d', '0']);
  await expect.poll(() => site.output()).toHaveProperty(['pagefind/pagefind-entry.json']);
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  return { site, page, url };
}

/** Types into the page's field with the keyboard alone, and gives the titles of the results. */
async function find(page, url, words) {
  await page.goto(url);
  await page.waitForSelector('pagefind-searchbox input');
  await page.keyboard.press('Tab');
  await page.keyboard.type(words);
  await page.waitForSelector('a[role=option]');
  return page.locator('a[role=option] .pf-searchbox-result-title').allTextContents();
}

test.each(['https://example.com', 'https://example.com/docs'])(
  'at %s, a visitor finds a page of their language and opens it with the keyboard',
  async (address) => {
    const { page, url } = await watch(address);
    for (const [folder, title] of [
      ['', 'Fish'],
      ['fr/', 'Poissons'],
    ]) {
      expect(await find(page, url + folder, 'sardine')).toEqual([title]);
      await page.keyboard.press('ArrowDown');
      await page.keyboard.press('Enter');
      await page.waitForURL(new URL(`${folder}fish.html`, url).href);
      expect(await page.textContent('main')).toMatch(/sardines/i);
    }
  },
);

test("an entry's title and text stay text in the results", async () => {
  const { page, url } = await watch('https://example.com');
  expect(await find(page, url, 'gurnard')).toEqual([`${MARKUP} & co`]);
  expect(await page.textContent('.pf-searchbox-result-excerpt')).toContain(MARKUP);
  expect(await page.locator('img').count()).toBe(0);
});

test('in watch mode, a new page can be found', async () => {
  const { site, page, url } = await watch('https://example.com');
  site.write({ 'new.md': source({ title: 'New' }, 'Halibut'), 'fish.md': null });
  await expect
    .poll(() => Object.keys(indexed(site)).filter((path) => /^\/(new|fish)/.test(path)))
    .toEqual(['/new.html']);
  expect(await find(page, url, 'halibut')).toEqual(['New']);
});
