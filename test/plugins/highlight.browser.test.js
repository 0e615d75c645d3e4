import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import { makeSite, rules } from '../support/site.js';
import { startWatching } from '../support/watch.js';

let browser;
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser.close());

const CODE = 'if (a < b) {\n\n  say("é & </code>");\n}';

async function visit(beforeScripts = () => {}) {
  const site = makeSite({
    'controller.js': rules(
      `settings({ url: 'https://example.com/docs' }); layout('main'); use(fingerprint());
       use(highlight({ copyButton: true, markedLines: true, fileNames: true, lineNumbers: true }));`,
      "import { fingerprint, highlight } from 'stasis/plugins';\n",
    ),
    '_main.eta':
      '<!doctype html><link rel="stylesheet" href="/highlight.css"><body><%= content %><textarea></textarea></body>',
    'index.md': `~~~\nfirst\n~~~\n\n~~~js {2-3} title="a.js"\n${CODE}\n~~~`,
  });
  const { url } = await startWatching(site, ['-d', '0']);
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.addInitScript(beforeScripts);
  await page.goto(url);
  return page;
}

async function pasted(page) {
  await page.focus('textarea');
  await page.keyboard.press('ControlOrMeta+V');
  return page.inputValue('textarea');
}

test('the button copies its code alone, by keyboard, and says so for a while', async () => {
  const page = await visit();
  const button = page.getByRole('button').nth(1);
  await page.keyboard.press('Tab');
  await page.keyboard.press('Tab');
  expect(await button.evaluate((element) => getComputedStyle(element).opacity)).toBe('1');
  await page.keyboard.press('Enter');
  await expect.poll(() => page.getByRole('button').allTextContents()).toEqual(['Copy', 'Copied']);
  expect(await pasted(page)).toBe(CODE);
  await expect.poll(() => button.textContent(), { timeout: 10_000 }).toBe('Copy');
});

test('it copies where the browser has no clipboard API', async () => {
  const page = await visit(() => Object.defineProperty(navigator, 'clipboard', { value: undefined }));
  await page.getByRole('button').nth(1).click();
  expect((await pasted(page)).trimEnd()).toBe(CODE);
});

test('a marked line is as high as any other, and wider than its text', async () => {
  const page = await visit();
  const boxes = await page
    .locator('figure .line')
    .evaluateAll((lines) => lines.map((line) => line.getBoundingClientRect().toJSON()));
  const steps = boxes.slice(1).map(({ top }, place) => Math.round(top - boxes[place].top));
  expect(new Set(steps).size).toBe(1);
  expect(boxes[1].width).toBeGreaterThan(boxes[0].width * 3);
});
