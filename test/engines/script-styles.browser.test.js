import { expect, onTestFinished, test } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import { makeSite } from '../support/site.js';
import { startWatching } from '../support/watch.js';

test("a script's styles hold before its code runs, also under a policy that asks for a nonce", async () => {
  const site = makeSite({
    'index.eta': `<!doctype html><meta http-equiv="Content-Security-Policy" content="style-src 'nonce-abc'"><body><script nonce="abc" src="/app.js"></script>`,
    'app.js.ts': "import './_a.scss'; document.title = getComputedStyle(document.body).marginTop;",
    '_a.scss': 'body { margin: 3px * 7 }',
  });
  const { url } = await startWatching(site, ['-d', '0']);
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(url);
  expect(await page.title()).toBe('21px');
});
