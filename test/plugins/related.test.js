import { expect, test } from 'vitest';
import { changeAndCompare, page, pluginSite } from '../support/plugins.js';

function site(tagsByName, call = 'related()', more = '') {
  const pages = Object.entries(tagsByName).map(([name, tags]) => [`${name}.md`, page({ title: name, tags })]);
  return pluginSite(`layout('_l.html.eta'); use(related()); ${more}`, {
    '_l.html.eta': `<%= ${call}.map((other) => other.data.title).join() %>`,
    ...Object.fromEntries(pages),
  });
}

test('rare tags count more, both ways, and pages with nothing shared are left out', async () => {
  const tags = { a: ['common', 'Rare One'], b: ['common'], c: ['common'], d: ['rare-one'], e: ['alone'], f: [] };
  expect(await site(tags).build()).toEqual({
    'a.html': 'd,b,c',
    'b.html': 'a,c',
    'c.html': 'a,b',
    'd.html': 'a',
    'e.html': '',
    'f.html': '',
  });
});

test('the index gives what comparing all pairs gives', async () => {
  const names = Array.from({ length: 60 }, (_, at) => `p${at + 10}`);
  const tagsOf = (name) => [1, 2, 3, 5, 7, 11].filter((tag) => name.slice(1) % tag === 0);
  const weight = (tag) =>
    Math.round(1e6 * Math.log(1 + 60 / names.filter((name) => tagsOf(name).includes(tag)).length));
  const score = (a, b) => tagsOf(a).reduce((sum, tag) => sum + (tagsOf(b).includes(tag) ? weight(tag) : 0), 0);
  const output = await site(
    Object.fromEntries(names.map((name) => [name, tagsOf(name)])),
    'related({ limit: 4 })',
  ).build();
  for (const name of names) {
    const ranked = names.filter((other) => other !== name).sort((a, b) => score(name, b) - score(name, a));
    expect(output[`${name}.html`]).toBe(ranked.slice(0, 4).join());
  }
});

test('it can be asked about another page, and keeps to the language', async () => {
  const made = site(
    { a: 'x', b: 'x', 'a.fr': 'x', 'b.fr': 'x' },
    'related(page)',
    "use(i18n({ locales: ['en', 'fr'] }));",
  );
  expect(await made.build()).toMatchObject({ 'a.html': 'b', 'fr/a.html': 'b.fr' });
});

test('a change of tags reaches other pages in an incremental build', async () => {
  const made = site({ a: 'x', b: 'y' });
  await made.render();
  await changeAndCompare(made, { 'b.md': page({ title: 'b', tags: 'x' }) });
  await changeAndCompare(made, { 'b.md': page({ title: 'Bee', tags: 'x' }) });
  expect(made.output()['a.html']).toBe('Bee');
});
