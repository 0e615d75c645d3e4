import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { Project } from '../../dist/build/project.js';
import { ADDRESS, changeAndCompare, linksIn, page, pluginSite } from '../support/plugins.js';
import { execute, readTree, scratch } from '../support/site.js';

const PLUGINS = [
  "blog({ posts: 'posts', index: 'blog/', permalink: 'blog/:year/:slug.html' })",
  "feed({ pages: 'posts', path: 'feed.atom' })",
  'highlight()',
  "i18n({ locales: ['en', 'fr'] })",
  'manual()',
  'prettyUrls()',
  'redirects()',
  'related()',
  'sidecars()',
  'sitemap()',
  'tagCloud()',
];
const FILES = {
  '_l.html.eta': `<%= it.title %> <%= content %> <%= tagCloud().map((tag) => tag.url).join() %> <%= related().length %>`,
  'index.md': '# Home\n\n[guide](01-guide/02-use.md) [post](posts/2021-03-01-a.md)',
  '01-guide/02-use.md': '# Use\n\n![](p.png)\n\n```js\nif (a) b();\n```',
  '01-guide/02-use.fr.md': '# Usage\n\n[post](../posts/2021-03-01-a.md)',
  '01-guide/p.png': 'PNG',
  'posts/2021-03-01-a.md': page({ tags: 'x', category: 'c', aliases: '/old/' }, '# A'),
  'posts/b.md': '# B',
  'posts/b.yaml': 'date: 2021-03-02\ntags: [X]',
};
const siteWith = (plugins) =>
  pluginSite(`${ADDRESS} layout('_l.html.eta'); ${plugins.map((plugin) => `use(${plugin});`).join('')}`, FILES);

test('the order of use calls makes no difference', async () => {
  const output = await siteWith(PLUGINS).build();
  expect(linksIn(output['fr/index.html'])).toEqual(['/fr/guide/use/', '/fr/blog/2021/a/']);
  expect(linksIn(output['fr/tags/x/index.html'])).toEqual(['/fr/blog/2021/b/', '/fr/blog/2021/a/']);
  // Steps through a list of prime length give shuffles; the last is the reverse, which turns every pair round.
  for (const step of [3, 4, 7, 10]) {
    const shuffled = PLUGINS.map((_, at) => PLUGINS[((at + 1) * step) % PLUGINS.length]);
    expect(await siteWith(shuffled).build()).toEqual(output);
  }
});

test('with all of them, incremental builds equal clean ones', async () => {
  const site = siteWith(PLUGINS);
  await site.render();
  expect((await site.render({ incremental: true })).rendered).toEqual([]);
  await changeAndCompare(site, { 'posts/b.yaml': 'date: 2020-01-01\ntags: [y]' });
  await changeAndCompare(site, { 'posts/b.fr.md': '# Bé', '01-guide/02-use.fr.md': null });
  await changeAndCompare(site, { 'posts/2021-03-01-a.md': page({ slug: 'moved' }), '_l.html.eta': '<%= content %>!' });
});

test('a project that stays warm, as in watch mode and the worker, follows changes too', async () => {
  const site = siteWith(PLUGINS);
  const project = new Project(site.root, { mode: 'worker', poll: true });
  onTestFinished(() => project.close());
  const steps = [
    {},
    { 'posts/b.yaml': 'date: 2020-01-01\ntags: [y]' },
    { 'posts/c.md': '# C', 'posts/c.json': '{ "date": "2022-01-01", "tags": "y" }' },
    { 'posts/c.md': null, '01-guide/02-use.md': '# Renamed' },
  ];
  for (const changes of steps) {
    site.write(changes);
    expect((await project.run({ incremental: true })).errors).toEqual([]);
    const fresh = scratch();
    await site.render({}, { public: fresh });
    expect(site.output()).toEqual(readTree(fresh));
  }
});

test('any one page, asked for alone, is what the whole build gives', async () => {
  const site = siteWith(PLUGINS);
  const output = await site.build();
  for (const path of ['feed.atom', 'sitemap.xml', 'fr/blog/2021/a/index.html', 'tags/x/index.html', 'old/index.html']) {
    expect((await site.render({ only: [path], write: false, return: true })).files).toEqual({ [path]: output[path] });
  }
});

test('importing the plugins loads no highlighter', async () => {
  const script = `await import(${JSON.stringify(new URL('../../dist/plugins/index.js', import.meta.url))});
    const { createRequire } = await import('node:module');
    console.log(Object.keys(createRequire('/').cache).filter((path) => path.includes('highlight.js')).length);`;
  expect((await execute(process.execPath, ['--input-type=module', '-e', script])).stdout).toBe('0\n');
});

test('plugins import nothing of Stasis but its public API', () => {
  const folder = new URL('../../src/plugins/', import.meta.url);
  const outside = new Set();
  for (const name of fs.readdirSync(folder, { recursive: true }).filter((path) => path.endsWith('.ts'))) {
    const file = new URL(name, folder);
    for (const [, path] of fs.readFileSync(file, 'utf8').matchAll(/from '(\.[^']+)'/g)) {
      const { href } = new URL(path, file);
      if (!href.startsWith(folder.href)) outside.add(href);
    }
  }
  expect([...outside]).toEqual([new URL('../index.js', folder).href]);
});
