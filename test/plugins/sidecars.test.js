import { expect, test } from 'vitest';
import { changeAndCompare, page, pluginRules, pluginSite } from '../support/plugins.js';

const site = (files, body = 'use(sidecars());') =>
  pluginSite(`layout('_l.html.eta'); ${body}`, { '_l.html.eta': '<%= it.title %>|<%= it.more %>', ...files });

test('a data file beside a page is its metadata, and is not published', async () => {
  const output = await site({
    'a.md': 'A',
    'a.yaml': 'title: From YAML',
    'b.html.eta': 'B',
    'b.json': '{ "title": "From JSON" }',
    'docs/index.md': 'Docs',
    'docs/other.md': 'Other',
    'docs/meta.yaml': 'title: Docs',
    'empty.md': 'Empty',
    'empty.yml': '',
  }).build();
  expect(output).toEqual({
    'a.html': 'From YAML|',
    'b.html': 'From JSON|',
    'docs/index.html': 'Docs|',
    'docs/other.html': '|',
    'empty.html': '|',
  });
});

test('data files with no page of their name, or outside the folder, are published', async () => {
  const files = { 'a.md': 'A', 'a.json': '{}', 'in/app.js': '', 'in/app.json': '[]', 'in/meta.yaml': 'a: 1' };
  const output = await site({ ...files, 'in/controller.js': pluginRules('use(sidecars());') }, '').build();
  expect(Object.keys(output)).toEqual(['a.html', 'a.json', 'in/app.js', 'in/app.json', 'in/meta.yaml']);
});

test('front matter beats a sidecar, which beats data rules', async () => {
  const files = { 'a.md': page({ title: 'Own' }), 'a.yaml': 'title: Side\nmore: Side' };
  expect(await site(files, "use(sidecars()); data({ more: 'Rule' });").build()).toEqual({ 'a.html': 'Own|Side' });
});

test('special keys work in a sidecar, and other plugins see them', async () => {
  const body = "use(blog({ index: false, archives: false })); use(i18n({ locales: ['en', 'fr'] })); use(sidecars());";
  const files = {
    'a.md': 'A',
    'a.yaml': 'date: 2021-03-01\ntitle: A\nmore: Shared',
    'a.fr.md': 'A',
    'a.fr.yaml': 'title: Ah',
    'b.md': 'B',
    'b.yaml': 'draft: true',
    'c.md': 'C',
    'c.yaml': 'permalink: /see/\nlocale: { fr: { title: Vois } }',
  };
  expect(await site(files, body).build()).toEqual({
    '2021/03/01/a/index.html': 'A|Shared',
    'fr/2021/03/01/a/index.html': 'Ah|Shared',
    'see/index.html': '|',
    'fr/see/index.html': 'Vois|',
  });
});

test.each([
  [{ 'a.yaml': 'a: 1', 'a.json': '{}' }, /both a\.json and a\.yaml/],
  [{ 'a.json': '[1]' }, /a\.json: this is the metadata of a\.md/],
  [{ 'a.yaml': 'a: 1\nb: [' }, /a\.yaml:\d/],
])('the bad sidecar %j is an error that names it', async (files, message) => {
  expect((await site({ 'a.md': 'A', ...files }).failure()).message).toMatch(message);
});

test('incremental builds follow sidecars and their pages as they come and go', async () => {
  const made = site({ 'a.md': 'A', 'b.md': 'B' });
  await made.render();
  expect((await changeAndCompare(made, { 'a.yaml': 'title: One' })).rendered).toEqual(['a.html']);
  await changeAndCompare(made, { 'a.yaml': 'title: Two' });
  await changeAndCompare(made, { 'a.md': null });
  expect(made.output()).toEqual({ 'a.yaml': 'title: Two', 'b.html': '|' });
});
