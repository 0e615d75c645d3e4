import { expect, test } from 'vitest';
import { changeAndCompare, linksIn, page, pluginRules, pluginSite } from '../support/plugins.js';

const USE = 'use(prettyUrls());';

test('pages get a folder each, but for indexes, 404, permalinks and copied files', async () => {
  const output = await pluginSite(USE, {
    'about.md': 'About',
    'index.md': 'Home',
    '404.md': 'Lost',
    'fixed.md': page({ permalink: '/fixed.html' }),
    'verify.html': 'token',
    'list.xml.eta': '<a/>',
  }).build();
  expect(Object.keys(output)).toEqual([
    '404.html',
    'about/index.html',
    'fixed.html',
    'index.html',
    'list.xml',
    'verify.html',
  ]);
});

test.each([
  ['my%20photo.png', '/docs/my%20photo.png'],
  ['b.html?x=1#y', '/docs/b/?x=1#y'],
  ['b.md', '/docs/b/'],
  ['b', '/docs/b/'],
  ['./', '/docs/'],
  ['../index.html', '/'],
  ['../b/', '/docs/b/'],
  ['/docs/b.html', '/docs/b/'],
  ['unknown.pdf', '/docs/unknown.pdf'],
  ['100%.png', '/docs/100%25.png'],
  ['#top', '#top'],
  ['//example.org/b.html', '//example.org/b.html'],
  ['mailto:b.html', 'mailto:b.html'],
])('a link to %s becomes %s', async (written, expected) => {
  const output = await pluginSite(USE, {
    'index.md': 'Home',
    'docs/index.md': 'Docs',
    'docs/a.md': `<a href="${written}">x</a>`,
    'docs/b.md': 'B',
    'docs/my photo.png': 'PNG',
  }).build();
  expect(linksIn(output['docs/a/index.html'])).toEqual([expected]);
});

test('links in layouts work too, get the site’s prefix once, and code stays as typed', async () => {
  const output = await pluginSite(`settings({ url: 'https://example.com/sub/' }); layout('_l.html.eta'); ${USE}`, {
    '_l.html.eta': '<link href="style.css"><%= content %>',
    'style.css': '',
    'a.md': '[a](a.md) `<a href="a.md">`',
  }).build();
  expect(linksIn(output['a/index.html'])).toEqual(['/sub/style.css', '/sub/a/']);
  expect(output['a/index.html']).toContain('&quot;a.md&quot;');
});

test('a dynamic template’s pages get folders too', async () => {
  const output = await pluginSite(`${USE} expand('p/[id].html.eta', () => [{ id: '1' }]);`, {
    'p/[id].html.eta': '<img src="x.png">',
    'p/x.png': 'PNG',
  }).build();
  expect(linksIn(output['p/1/index.html'])).toEqual(['/p/x.png']);
});

test('it keeps to its folder, and links follow a page that moves', async () => {
  const site = pluginSite('', { 'docs/controller.js': pluginRules(USE), 'docs/a.md': '[b](b.md)', 'top.md': 'Top' });
  await site.render();
  await changeAndCompare(site, { 'docs/b.md': 'B' });
  await changeAndCompare(site, { 'docs/b.md': page({ permalink: '/moved/' }) });
  expect(Object.keys(site.output())).toEqual(['docs/a/index.html', 'moved/index.html', 'top.html']);
  expect(linksIn(site.output()['docs/a/index.html'])).toEqual(['/moved/']);
});
