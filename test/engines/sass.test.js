import { expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

const COMPRESSED = { 'controller.js': rules("options('scss', { style: 'compressed', loadPaths: ['_lib'] })") };
const incremental = { incremental: true };

test('both syntaxes become CSS with the same options, and no layout wraps them', async () => {
  const site = makeSite({
    'controller.js': rules("options('scss', { style: 'compressed' }); layout('_layout.eta')"),
    '_layout.eta': '<main><%= content %></main>',
    'a.scss': 'a { b { c: d } }',
    'b.css.sass': 'a\n  b: c',
    'c.sass.eta': 'a\n  b: <%= 1 + 1 %>',
    'page.md': 'text',
  });
  expect(await site.build()).toEqual({
    'a.css': 'a b{c:d}\n',
    'b.css': 'a{b:c}\n',
    'c.css': 'a{b:2}\n',
    'page.html': '<main><p>text</p>\n</main>',
  });
});

test('compressed output that is not ASCII names its encoding without a BOM', async () => {
  const site = makeSite({ ...COMPRESSED, 'a.scss': 'a { content: "é" }' });
  expect((await site.build())['a.css']).toBe('@charset "UTF-8";a{content:"é"}\n');
});

test.each([
  ['part', 'css/_part.scss'],
  ['part', 'css/_part.sass'],
  ['part', 'css/_part.css'],
  ['_parts', 'css/_parts/_index.scss'],
  ['../é 1/part.scss', 'é 1/_part.scss'],
  ['part', '_lib/part.scss'],
  ['shared/part', 'shared/_part.scss'],
  ['kit/scss/part', 'node_modules/kit/scss/_part.scss'],
  ['~kit/scss/part', 'node_modules/kit/scss/_part.scss'],
  ['kit', 'node_modules/kit/scss/main.scss'],
  ['pkg:kit', 'node_modules/kit/scss/main.scss'],
])('@use "%s" finds %s, and follows its changes', async (name, file) => {
  const rule = (value) => (file.endsWith('.sass') ? `a\n  b: ${value}` : `a { b: ${value} }`);
  const site = makeSite({
    ...COMPRESSED,
    'node_modules/kit/package.json': '{ "sass": "scss/main.scss" }',
    'css/main.scss': `@use "${name}" as it;`,
    [file]: rule('old'),
  });
  expect((await site.build(incremental))['css/main.css']).toBe('a{b:old}\n');
  expect((await site.render(incremental)).rendered).toEqual([]);
  site.write({ [file]: rule('new') });
  expect((await site.build(incremental))['css/main.css']).toBe('a{b:new}\n');
});

test('a new file that is found sooner takes over in an incremental build', async () => {
  const site = makeSite({ ...COMPRESSED, 'main.scss': '@use "part";', '_lib/_part.scss': 'a { b: far }' });
  await site.render(incremental);
  site.write({ '_part.scss': 'a { b: near }' });
  expect((await site.build(incremental))['main.css']).toBe('a{b:near}\n');
});

test.each([
  [{ 'main.scss': '---\n---\na {\n  b: $c }' }, { file: 'main.scss', line: 4, column: 6 }, /Undefined variable/],
  [{ 'main.scss': '@use "a";', '_a.scss': '\na { b: $c }' }, { file: '_a.scss', line: 2 }, /Undefined variable/],
  [{ 'main.scss': '\n@use "a";' }, { file: 'main.scss', line: 2 }, /find stylesheet/],
  [{ 'main.scss': '@use "a";', '_a.scss': '', '_a.sass': '' }, { file: 'main.scss' }, /_a\.sass and _a\.scss/],
])('the mistake in %j is reported at its place', async (files, place, message) => {
  const { errors } = await makeSite(files).failure();
  expect(errors).toMatchObject([{ ...place, message: expect.stringMatching(message) }]);
});

test('@warn is shown, and deprecations are not', async () => {
  const site = makeSite({ 'main.scss': '@import "a"; @warn "mind";', '_a.scss': 'a { b: darken(red, 10%) }' });
  expect((await site.render()).warnings).toEqual([{ file: 'main.scss', message: 'mind' }]);
  expect(site.output()['main.css']).toContain('#cc0000');
});
