import { expect, test } from 'vitest';
import { changeAndCompare, linksIn, page, pluginSite } from '../support/plugins.js';

const use = (more = '') => `use(i18n({ locales: ['en', 'de', 'pt-BR'], ${more} }));`;
const FOLDERS = use('folders: true, fallback: false');
const LAYOUT = { '_l.html.eta': '<%= page.data.locale %> <%= page.alternatives.map(String).sort().join() %>' };

test('a folder named for a locale, at any depth, holds that language', async () => {
  const names = ['g/a.md', 'g/de/a.md', 'pt_br/g/a.md', 'en/b.md', 'de/b.md', 'de.md', 'de/i.png'];
  const files = { ...LAYOUT, ...Object.fromEntries(names.map((name) => [name, 'Text'])) };
  expect(await pluginSite(`layout('_l.html.eta'); ${FOLDERS}`, files).build()).toEqual({
    'g/a.html': 'en /de/g/a.html,/pt-BR/g/a.html',
    'de/g/a.html': 'de /g/a.html,/pt-BR/g/a.html',
    'pt-BR/g/a.html': 'pt-BR /de/g/a.html,/g/a.html',
    'b.html': 'en /de/b.html',
    'de/b.html': 'de /b.html',
    'de.html': 'en ',
    'de/i.png': 'Text',
  });
});

test('only pages of the default language get fallbacks, until they are translated', async () => {
  const site = pluginSite(use('folders: true'), { 'g/en/a.md': 'A', 'g/de/only.md': 'Nur' });
  expect(Object.keys(await site.build())).toEqual(['de/g/a.html', 'de/g/only.html', 'g/a.html', 'pt-BR/g/a.html']);
  await changeAndCompare(site, { 'g/de/a.md': 'Deutsch' });
  expect(site.output()['de/g/a.html']).toContain('Deutsch');
});

test('links stay in the page’s language, unless they name another’s folder', async () => {
  const output = await pluginSite(use('folders: true'), {
    'g/en/a.md': '[b](b.md) ![](i.png)',
    'g/en/b.md': 'B',
    'g/en/i.png': 'PNG',
    'g/de/b.md': '[b](b.md) [en](../en/b.md) [top](../../top.md)',
    'top.md': 'Top',
  }).build();
  expect(linksIn(output['g/a.html'])).toEqual(['/g/b.html', '/g/en/i.png']);
  expect(linksIn(output['de/g/a.html'])).toEqual(['/de/g/b.html', '/g/en/i.png']);
  expect(linksIn(output['de/g/b.html'])).toEqual(['/de/g/b.html', '/g/b.html', '/de/top.html']);
});

test('a Markdown partial’s links lead to the page’s language', async () => {
  const files = { '_l.html.eta': "<%= render('nav') %>", '_nav.md': '[a](a.md)', 'a.md': 'A' };
  const output = await pluginSite(`layout('_l.html.eta'); ${use()}`, files).build();
  expect(linksIn(output['de/a.html'])).toEqual(['/de/a.html']);
});

test('number prefixes and pretty URLs work around a language’s folder', async () => {
  const files = { '01-g/de/02-a.md': 'A', 'de/01-g/03-b.md': 'B' };
  const output = await pluginSite(`use(manual()); use(prettyUrls()); ${FOLDERS}`, files).build();
  expect(Object.keys(output)).toEqual(['de/g/a/index.html', 'de/g/b/index.html']);
});

test('a page that is not translated stays in its folder, and speaks its language', async () => {
  const files = { ...LAYOUT, 'g/de/a.md': page({ translate: false }) };
  expect(await pluginSite(`layout('_l.html.eta'); ${FOLDERS}`, files).build()).toEqual({ 'g/de/a.html': 'de ' });
});

test.each(['', 'fallback: false'])('without the option, such folders are one warning, with %j', async (more) => {
  const { warnings } = await pluginSite(use(more), { 'g/de/a.md': 'A', 'g/de/b.md': 'B', 'pt-BR/c.md': 'C' }).render();
  expect(warnings).toMatchObject([{ file: 'g/de/a.md', message: expect.stringContaining('folders: true') }]);
});

test.each([
  [use('folders: false'), 'de/a.md'],
  [use("exclude: ['de']"), 'de/a.md'],
  [`data('de', { locale: 'de' }); ${use()}`, 'de/a.md'],
  [use(), 'de/a.de.md'],
  [use(), 'en/a.md'],
  [use(), 'de/i.png'],
])('%s does not warn of %s', async (body, name) => {
  expect((await pluginSite(body, { [name]: 'A' }).render()).warnings).toEqual([]);
});

test('a locale file may have its messages under its locale', async () => {
  const output = await pluginSite(use(), {
    '_locales/en.yml': 'en: English\nde: German\nhi: Hi {name}',
    '_locales/de.yml': 'de:\n  de: Deutsch\n  hi: Hallo %{name}',
    '_locales/pt-BR.json': '{ "pt_BR": { "hi": "Oi {name}" } }',
    'a.html.eta': "<%= t('hi', { name: 'Jo' }) %>, <%= t('de') %>",
  }).build();
  expect(output).toEqual({
    'a.html': 'Hi Jo, German',
    'de/a.html': 'Hallo Jo, Deutsch',
    'pt-BR/a.html': 'Oi Jo, German',
  });
});
