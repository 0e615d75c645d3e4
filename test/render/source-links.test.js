import { expect, test } from 'vitest';
import { changeAndCompare, linksIn, page, pluginSite } from '../support/plugins.js';

const FILES = {
  'index.md': 'Home',
  'docs/index.md': 'Docs',
  'docs/b.md': '# X',
  'docs/my notes.markdown': 'Notes',
  'docs/form.html.eta': 'Form',
  'docs/moved.md': page({ permalink: '/elsewhere/' }),
  'docs/plain.html': page({ permalink: '/plain/' }),
  'docs/draft.md': page({ draft: true }),
  'docs/hidden.md': page({ permalink: false }),
  'docs/i.png': 'PNG',
};
const [COMPOSED, DECOMPOSED] = ['caf\u00e9', 'cafe\u0301'];

test('a Markdown link to a source leads to its page, and every other link stays as typed', async () => {
  const followed = {
    'b.md#x': 'b.html#x',
    './b.md?q=1&r=2': './b.html?q=1&r=2',
    '../index.md': '../',
    'index.md': './',
    '/docs/index.md': '/docs/',
    'my%20notes.markdown': 'my%20notes.html',
    'form.html.eta': 'form.html',
    'moved.md': '/elsewhere/',
    'plain.html': '/plain/',
  };
  const kept = ['b.html', 'b', 'i.png', 'gone.md', 'draft.md', 'hidden.md', '../../index.md', '#b.md', '//x.org/b.md'];
  const text = [...Object.keys(followed), ...kept].map((url) => `[x](${url})`).join(' ');
  const output = await pluginSite('', { ...FILES, 'docs/a.md': text }).build();
  expect(linksIn(output['docs/a.html'])).toEqual([...Object.values(followed), ...kept]);
});

test('references and raw HTML are followed and get the prefix once, and code stays as typed', async () => {
  const output = await pluginSite("settings({ url: 'https://example.com/docs/' });", {
    ...FILES,
    'a.md': '[b][1] <A HREF = /docs/b.md>b</A> `<a href="docs/b.md">`\n\n[1]: docs/b.md',
  }).build();
  expect(linksIn(output['a.html'])).toEqual(['docs/b.html', '/docs/docs/b.html']);
  expect(output['a.html']).toContain('&quot;docs/b.md&quot;');
});

test('a link to Markdown that is itself published stays', async () => {
  const body = "generate(({ add }) => add('docs/b.md', { content: '# X' }));";
  const output = await pluginSite(body, { ...FILES, 'a.md': '[b](docs/b.md)' }).build();
  expect(linksIn(output['a.html'])).toEqual(['docs/b.md']);
});

test('a page with a permalink keeps the files beside its source, and those beside its output', async () => {
  const output = await pluginSite('', {
    ...FILES,
    'new/j.png': 'PNG',
    'docs/a.md': page({ permalink: '/new/' }, '[b](b.md) ![](i.png) ![](j.png)'),
  }).build();
  expect(linksIn(output['new/index.html'])).toEqual(['/docs/b.html', '/docs/i.png', 'j.png']);
});

test('a Markdown partial links from its own folder, else from the page’s', async () => {
  const output = await pluginSite("layout('_l.html.eta');", {
    ...FILES,
    '_l.html.eta': "<%= render('nav') %>",
    '_partials/nav.md': '[home](../index.md) [b](b.md)',
  }).build();
  expect(linksIn(output['docs/form.html'])).toEqual(['/', '/docs/b.html']);
});

test('a link follows its target as that appears, moves and goes', async () => {
  const site = pluginSite('', { 'a.md': '[b](b.md)', 'c.md': '[x](https://example.com/b.md)' });
  await site.render();
  await changeAndCompare(site, { 'b.md': 'B' });
  await changeAndCompare(site, { 'b.md': page({ permalink: '/moved/' }) });
  expect(linksIn(site.output()['a.html'])).toEqual(['/moved/']);
  await changeAndCompare(site, { 'b.md': null });
});

test('links are followed in a site so large that other threads convert its Markdown', async () => {
  const names = Array.from({ length: 1200 }, (_, number) => `p${number}`);
  const output = await pluginSite('', Object.fromEntries(names.map((name) => [`${name}.md`, '[x](p0.md)']))).build();
  expect(new Set(Object.values(output).flatMap(linksIn))).toEqual(new Set(['p0.html']));
});

test('a site that mends such links with a rule of its own keeps its output', async () => {
  const body = `filter((html) => html.replace('.md"', '.html"'));`;
  const output = await pluginSite(body, { ...FILES, 'a.md': '[b](docs/b.md)' }).build();
  expect(linksIn(output['a.html'])).toEqual(['docs/b.html']);
});

test('the link check names a link that differs from its file in Unicode form alone', async () => {
  const site = pluginSite('', { [`${DECOMPOSED}.png`]: 'PNG', 'a.html': `<img src="${COMPOSED}.png">` });
  const { status, stderr } = await site.run(['check']);
  expect(status).toBe(1);
  expect(stderr).toContain('is in another Unicode form, which a server tells apart: write /cafe%CC%81.png');
});
