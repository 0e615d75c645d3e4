import { expect, test } from 'vitest';
import { changeAndCompare, linksIn, page, pluginRules, pluginSite } from '../support/plugins.js';

const USE = 'use(redirects());';

test('each old path leads to the page, with no layout and the site’s prefix once', async () => {
  const output = await pluginSite(`settings({ url: 'https://example.com/sub/' }); layout('_l.html.eta'); ${USE}`, {
    '_l.html.eta': 'LAYOUT',
    'docs/new.md': page({
      aliases: ['/old/', '/old', 'near.html', '/caf%C3%A9.php', '/docs/new.html'],
      redirect_from: 'https://example.com/sub/full.html',
    }),
  }).build();
  expect(Object.keys(output)).toEqual([
    'café.php/index.html',
    'docs/near.html',
    'docs/new.html',
    'full.html',
    'old/index.html',
  ]);
  expect(output['old/index.html']).toContain('<meta http-equiv="refresh" content="0; url=/sub/docs/new.html">');
  expect(linksIn(output['old/index.html'])).toEqual(['https://example.com/sub/docs/new.html', '/sub/docs/new.html']);
});

test('redirects are in no list or menu, and a fallback makes none', async () => {
  const output = await pluginSite(`${USE} use(i18n({ locales: ['en', 'fr'] }));`, {
    'index.html.eta': '<%= site.pages().length %> <%= page.children.length %>',
    'a.md': page({ aliases: '/old.html' }),
  }).build();
  expect(output['index.html']).toBe('4 1');
  expect(linksIn(output['old.html'])).toContain('/a.html');
});

test.each([
  [{ 'b.md': 'B' }, '/b.html', /a\.md: the alias "\/b\.html" is taken by b\.md/],
  [{ 'b.md': page({ aliases: '/x/' }) }, '/x/', /b\.md: the alias "\/x\/" is taken by a\.md/],
  [{}, 'https://example.org/x', /a\.md: cannot redirect from/],
  [{}, '/index.php?p=1', /a\.md: cannot redirect from/],
])('with %j, the alias %s is an error', async (files, aliases, message) => {
  expect((await pluginSite(USE, { 'a.md': page({ aliases }), ...files }).failure()).message).toMatch(message);
});

test('it keeps to its folder, and may be used again below', async () => {
  const files = {
    'a.md': page({ aliases: '/x.html' }),
    'in/controller.js': pluginRules(USE),
    'in/b.md': page({ aliases: '/y.html' }),
  };
  expect(Object.keys(await pluginSite('', files).build())).toEqual(['a.html', 'in/b.html', 'y.html']);
  expect(Object.keys(await pluginSite(USE, files).build())).toEqual(['a.html', 'in/b.html', 'x.html', 'y.html']);
});

test('redirects follow their page in incremental builds', async () => {
  const site = pluginSite(USE, { 'a.md': page({ aliases: ['/x/', '/y/'] }) });
  await site.render();
  const { removed } = await changeAndCompare(site, { 'a.md': page({ aliases: ['/x/'], permalink: '/z/' }) });
  expect(removed.toSorted()).toEqual(['a.html', 'y/index.html']);
  expect(linksIn(site.output()['x/index.html'])).toContain('/z/');
});
