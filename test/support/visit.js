import fs from 'node:fs';
import { createRequire } from 'node:module';
import { onTestFinished } from 'vitest';

const AXE = fs.readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

export const PHONE = { width: 320, height: 640 };
export const DESKTOP = { width: 1280, height: 800 };

/** A tab in which http://localhost/ is the site's public/, until the test ends. */
export async function visit(browser, site, options) {
  const context = await browser.newContext({ baseURL: 'http://localhost', ...options });
  onTestFinished(() => context.close());
  await context.route('**', (route) => {
    const path = site.path(`public${new URL(route.request().url()).pathname.replace(/\/$/, '/index.html')}`);
    return route.fulfill(fs.existsSync(path) ? { path } : { status: 404 });
  });
  return context.newPage();
}

/** What axe-core finds in the page as it is now, a line for each element. */
export async function violations(page) {
  if (!(await page.evaluate("'axe' in window"))) await page.evaluate(AXE);
  const found = await page.evaluate("axe.run({ resultTypes: ['violations'] }).then(({ violations }) => violations)");
  return found.flatMap(({ id, nodes }) =>
    nodes.map(({ target, failureSummary }) => `${page.url()} ${id} at ${target}: ${failureSummary}`),
  );
}
