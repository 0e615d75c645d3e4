import { afterAll, beforeAll, expect, test } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import { newSite, STARTERS } from '../support/starters.js';

let browser;
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser.close());

test.each(STARTERS)('every page of the %s starter fits a phone, and follows dark mode', async (template) => {
  const site = await newSite(template);
  const pages = Object.keys(await site.build()).filter((path) => path.endsWith('.html'));
  const page = await browser.newPage({ viewport: { width: 320, height: 640 } });
  await page.route('**', (route) =>
    route.fulfill({ path: site.path(`public${new URL(route.request().url()).pathname}`) }),
  );

  for (const path of pages) {
    await page.goto(`http://localhost/${path}`);
    const width = await page.evaluate('document.documentElement.scrollWidth');
    expect({ path, width, titles: await page.locator('h1').count() }).toEqual({ path, width: 320, titles: 1 });
  }
  const redOfText = () => page.evaluate('Number(/\\d+/.exec(getComputedStyle(document.body).color))');
  expect(await redOfText()).toBeLessThan(64);
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await redOfText()).toBeGreaterThan(192);
  await page.close();
});
