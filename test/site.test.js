import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { makeSite } from './support/site.js';

const inCheckout = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

test("the project's site shows the README and each page of the manual, with navigation and no broken link", async () => {
  const site = makeSite();
  const filter = (path) => !/[\\/]site[\\/](public|\.stasis)$/.test(path);
  for (const name of ['site', 'docs', 'README.md']) {
    fs.cpSync(inCheckout(name), site.path(`../${name}`), { recursive: true, filter });
  }
  fs.symlinkSync(inCheckout('node_modules'), site.path('../node_modules'));
  expect(await site.run(['check'])).toMatchObject({ status: 0, stderr: '' });

  const output = site.output();
  const sources = fs.readdirSync(inCheckout('docs')).filter((name) => name.endsWith('.md') && name !== 'README.md');
  expect(output['index.html']).toContain('href="docs/index.html"');
  for (const page of sources.map((name) => name.replace(/\.md$/, '.html'))) {
    expect(output['docs/index.html']).toContain(`<li><a href="${page}"><strong>`);
    expect(output[`docs/${page}`]).toContain(`<a href="${page}" aria-current="page">`);
  }
  expect(output['docs/cli.html']).toContain('<a href="#commands">Commands</a>');
  expect(output['docs/cli.html']).toContain('<a rel="next" href="watch.html">');
  expect(output['docs/cli.html']).toContain('class="hljs-keyword"');
});
