import { expect, test } from 'vitest';
import { changeAndCompare, linksIn, page, pluginRules, pluginSite } from '../support/plugins.js';

const USE = 'use(manual());';
const MENU = '<%= page.children.map((child) => `${child.url} ${child.data.title}`).join() %>';

test('number prefixes give the order and leave the URL', async () => {
  const output = await pluginSite(USE, {
    'index.html.eta': MENU,
    '10-api.md': '# API',
    '2-usage/index.md': '# Usage',
    '2-usage/01-shot.png': 'PNG',
    '01_zero.md': '# Zero',
    '03-first.md': page({ order: 0, title: 'Own' }, '# Heading'),
  }).build();
  expect(output['index.html']).toBe('/first.html Own,/zero.html Zero,/usage/ Usage,/api.html API');
  expect(output['usage/01-shot.png']).toBe('PNG');
});

test('years, dates, versions and bare numbers are not prefixes', async () => {
  const names = ['2021-03-01-news', '2024-plans', '3.5-notes', '404'];
  const output = await pluginSite(USE, Object.fromEntries(names.map((name) => [`${name}.md`, 'Text']))).build();
  expect(Object.keys(output)).toEqual(names.map((name) => `${name}.html`));
});

test('it keeps to its folder, and takes one number when it is used twice', async () => {
  const docs = { 'docs/controller.js': pluginRules(USE), 'docs/01-10-tips.md': 'Tips', '01-top.md': 'Top' };
  expect(Object.keys(await pluginSite('', docs).build())).toEqual(['01-top.html', 'docs/10-tips.html']);
  expect(Object.keys(await pluginSite(USE, docs).build())).toEqual(['docs/10-tips.html', 'top.html']);
});

test.each([
  ['a.md', '# The `<b>` *tag* &amp; [more](x) #', 'The <b> tag & more'],
  ['a.md', '```sh\n# comment\n```\n\n## Two\n\nReal\n====', 'Real'],
  ['a.md', '\uFEFF# Windows\r\n\r\nText', 'Windows'],
  ['a.md', '# Noted[^1]\n\n[^1]: Note', 'Noted'],
  ['a.md', '<h1 align="center">In <i>HTML</i></h1>', 'In HTML'],
  ['a.html.eta', '<h1>Template</h1>', 'Template'],
  ['a.html.eta', '<h1><%= 1 + 1 %></h1>', ''],
  ['a.md', 'No heading', ''],
])('the title of %s with %j is %j', async (name, text, title) => {
  const files = { '_l.html.eta': '<%~ it.title %>', [name]: text };
  expect((await pluginSite(`layout('_l.html.eta'); ${USE}`, files).build())['a.html']).toBe(title);
});

test.each([
  ['', ['/guide/use.html#x', '/start.html', '/guide/use.html', '/guide/p.png', '/start.html']],
  ['use(prettyUrls());', ['/guide/use/#x', '/start/', '/guide/use/', '/guide/p.png', '/start/']],
])('links to sources point to their pages, with %j', async (more, expected) => {
  const output = await pluginSite(more + USE, {
    '01-start.md': 'Start',
    '02-guide/01-a.md': '[a](02-use.md#x) [b](../01-start.md) [c](use.html) ![](p.png) [d](/01-start.md)',
    '02-guide/02-use.md': 'Use',
    '02-guide/p.png': 'PNG',
  }).build();
  expect(linksIn(output['guide/a.html'] ?? output['guide/a/index.html'])).toEqual(expected);
});

test('a changed heading or number reaches the menu in an incremental build', async () => {
  const site = pluginSite(USE, { 'index.html.eta': MENU, '1-a.md': '# A', '2-b.md': '# B' });
  await site.render();
  await changeAndCompare(site, { '1-a.md': '# New' });
  await changeAndCompare(site, { '2-b.md': null, '0-b.md': '# B' });
  expect(site.output()['index.html']).toBe('/b.html B,/a.html New');
});
