import { expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

const HOOK = `before('x/a.html', () => {});`;

test.each([
  [
    'generator',
    {
      'controller.ts': rules(`${HOOK} generate(({ add, read }) => add('x/a.html', { content: read('_a') }));`),
      _a: 'a',
    },
    { _a: null },
  ],
  ['controller', { 'controller.ts': rules(HOOK), 'x/a.eta': 'a' }, { 'x/controller.ts': 'throw new Error("no")' }],
  [
    'page',
    { 'controller.ts': rules(HOOK), 'b.eta': '---\npermalink: x/a.html\n---\na' },
    { 'b.eta': '---\npermalink: [\n---\na' },
  ],
])('a failing %s keeps an output that a hook names', async (_, files, breakage) => {
  const site = makeSite(files);
  expect(await site.build()).toEqual({ 'x/a.html': 'a' });
  site.write(breakage);
  expect((await site.failure()).result.warnings).toEqual([]);
  expect(site.output()).toEqual({ 'x/a.html': 'a' });
});

test('a dynamic template does not take the place of a failing page', async () => {
  const site = makeSite({ '[id].eta': 'dynamic', 'b.eta': '---\npermalink: a.html\n---\nreal' });
  await site.build();
  site.write({ 'b.eta': '---\npermalink: [\n---\n' });
  expect((await site.failure({ only: ['a.html'] })).errors).toMatchObject([{ file: 'b.eta' }]);
  expect(site.output()).toEqual({ 'a.html': 'real' });
});

test("a rule that fails for a hook's page stops that page alone", async () => {
  const site = makeSite({
    'controller.ts': rules(
      `before('made.html', ({ instead }) => instead('made'));\ndata('*', ({ frontMatter }) => ({ n: frontMatter.tags.length }));`,
    ),
    'a.eta': '---\ntags: [x]\n---\n<%= n %>',
  });
  expect((await site.failure()).errors).toMatchObject([{ file: 'controller.ts', line: 3 }]);
  expect(site.output()).toEqual({ 'a.html': '1' });
});

test.each([
  ['x/controller.ts', `import { key } from '../keys.js';\nexport default () => void key;`],
  ['x/feed.txt.ts', `import { key } from '../keys.js';\nexport default () => String(key.length);`],
])('a syntax error in %s does not publish the modules that it imports', async (file, code) => {
  const site = makeSite({ [file]: code, 'keys.js': `export const key = 'secret';`, 'menu.js': 'one' });
  expect(await site.build()).not.toHaveProperty(['keys.js']);
  site.write({ [file]: `${code}\n}) {`, 'menu.js': 'two' });
  await site.failure();
  expect(site.output()).not.toHaveProperty(['keys.js']);
  expect(site.output()['menu.js']).toBe('two');
  expect((await site.failure({ only: ['keys.js'], return: true })).result.files).toEqual({});
});

test('a layout that only a draft names is not published', async () => {
  const site = makeSite({ 'a.md': '---\ndraft: true\nlayout: frame.eta\n---\n', 'frame.eta': '<%= content %>' });
  expect(await site.build()).toEqual({});
});

test.each(['permalink: 42', 'permalink: ../x.html', 'layout: [a]'])('"%s" is an error at its line', async (line) => {
  const site = makeSite({ 'a.md': `---\ntitle: The layout of a permalink\n${line}\n---\n` });
  expect((await site.failure()).errors).toMatchObject([{ file: 'a.md', line: 3 }]);
});

test.each([
  [`{ message: 'no such row', code: 7 }`, 'no such row'],
  [`{ code: 7 }`, '{ code: 7 }'],
])('a hook that throws %s is told in words', async (thrown, message) => {
  const site = makeSite({ 'controller.ts': rules(`before(() => { throw ${thrown}; });`), 'a.md': '' });
  expect((await site.failure()).errors).toMatchObject([{ file: 'controller.ts', message }]);
});

test('a code partial that cannot load is an error at its line, for every page that renders it', async () => {
  const page = `<%= render('x') %>`;
  const site = makeSite({ 'a.eta': page, 'b.eta': page, '_x.html.ts': '\nthrow new Error("no");' });
  expect((await site.failure()).errors).toMatchObject([{ file: '_x.html.ts', line: 2, pages: ['a.eta', 'b.eta'] }]);
});

test('a file where another output needs a folder is an error that names both', async () => {
  const site = makeSite({ a: 'x', 'b.md': '---\npermalink: a/deep/\n---\n', 'c.eta': 'c' });
  expect((await site.failure()).message).toContain('a is written to a, which b.md needs as a folder');
  expect(site.output()).toEqual({ 'c.html': 'c' });
});

test.each([
  [`expand('[id].eta', () => [{ di: 1 }]);`, 'the parameter "id"'],
  [`expand('[id].eta', () => [{ id: 1 }]); ignore(async () => false);`, 'must be synchronous'],
  [`expand('[id].eta', () => [{ id: 1 }]); before((action) => { action.data = {}; });`, 'set its keys'],
  [`expand('[id].eta', () => [{ id: 1 }]); generate(({ add }) => add('a.txt', 'text'));`, 'after the path'],
])('%s is an error, and removes nothing', async (body, message) => {
  const site = makeSite({ 'controller.ts': rules(`expand('[id].eta', () => [{ id: 1 }]);`), '[id].eta': 'page' });
  await site.build();
  site.write({ 'controller.ts': rules(body) });
  expect((await site.failure()).message).toContain(message);
  expect(site.output()).toEqual({ '1.html': 'page' });
});

test('an invalidation tells of an item that can have no page', async () => {
  const site = makeSite({
    'controller.ts': rules(`expand('[id].eta', ({ depends }) => (depends('k'), [{ id: 1 }, { id: 'a/b' }]));`),
    '[id].eta': 'page',
  });
  const { written, warnings } = await site.render({ invalidate: ['k'] });
  expect(written).toEqual(['1.html']);
  expect(warnings).toMatchObject([{ message: expect.stringContaining('"a/b"') }]);
});

test.each(['draft', 'layout', 'permalink'])('a data file called %s is only data', async (name) => {
  const site = makeSite({ [`_data/${name}.json`]: '{ "n": 1 }', 'a.eta': `<%= data.${name}.n %>` });
  expect(await site.build()).toEqual({ 'a.html': '1' });
});

test('a hook for a folder that is not there makes no file of its name', async () => {
  const site = makeSite({ 'controller.ts': rules(`before('blog/', ({ instead }) => instead('x'));`) });
  expect(await site.build()).toEqual({});
});

test.each(['x/controller.mts', 'controllers.ts'])(
  '%s is not run as a controller, and gives a warning',
  async (file) => {
    const { warnings } = await makeSite({ [file]: rules('') }).render();
    expect(warnings).toMatchObject([{ file, message: expect.stringContaining('controller.ts') }]);
  },
);
