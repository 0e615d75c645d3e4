import { describe, expect, onTestFinished, test } from 'vitest';
import { Project } from '../../dist/build/project.js';
import { makeSite, rules } from '../support/site.js';

const DB = `import fs from 'node:fs';\nconst db = async () => JSON.parse(fs.readFileSync(new URL('_db.json', import.meta.url)));\n`;

function warm(site) {
  const project = new Project(site.root, { mode: 'worker' });
  onTestFinished(() => project.close());
  return project;
}

describe("a generator's read", () => {
  test.each([
    ['a content function', `add('a.txt', { content: () => read('_in.txt') })`],
    ['a function in data', `add('a.txt', { template: '_t.txt.eta', data: { text: () => read('_in.txt') } })`],
  ])('is an input of the page when %s calls it', async (_, body) => {
    const site = makeSite({
      'controller.ts': rules(`generate(({ add, read }) => ${body});`),
      '_t.txt.eta': '<%= text() %>',
      '_in.txt': 'one',
    });
    await site.build();
    site.write({ '_in.txt': 'two' });
    expect(await site.build({ incremental: true })).toEqual({ 'a.txt': 'two' });
  });

  test('is an input of a memo that pages share', async () => {
    const site = makeSite({
      'controller.ts': rules(`generate(({ site, read }) => void site.memo('m', () => read('_in.txt')));`),
      'a.txt.eta': `<%= site.memo('m', () => read('_in.txt')) %>`,
      '_in.txt': 'one',
    });
    await site.build();
    site.write({ '_in.txt': 'two' });
    expect(await site.build({ incremental: true })).toEqual({ 'a.txt': 'two' });
  });
});

test.each([
  ['load()', `data.load('_x.json')`, '_x.json', '{', '"mended"'],
  ['read()', `read('_x.txt')`, '_x.txt', Buffer.from([0x63, 0xe9]), 'mended'],
  ['a data file', 'x', '_data/x.json', '{', '"mended"'],
  ["a partial's front matter", `render('x')`, '_x.eta', '---\na: [\n---\n', 'mended'],
  ['a code partial', `render('x')`, '_x.txt.ts', 'export default (', `export default 'mended'`],
  ['a memo', `site.memo('m', () => JSON.parse(read('_x.txt')))`, '_x.txt', '{', '"mended"'],
  ["another page's content", `site.page('x.eta').content`, 'x.eta', '<%= nothing %>', 'mended'],
])('a page that caught the failure of %s is rendered again once that is mended', async (_, call, file, bad, good) => {
  const site = makeSite({
    'controller.ts': rules(`before(({ data, load }) => { data.load = load; });`),
    'a.txt.eta': `<% let text; try { text = ${call}; } catch { text = 'fallback'; } %><%= text %>`,
    [file]: bad,
  });
  await site.render({ only: ['a.txt'] });
  expect(site.read('public/a.txt')).toBe('fallback');
  site.write({ [file]: good });
  expect((await site.build({ incremental: true }))['a.txt']).toBe('mended');
});

test.each([
  [
    'generator',
    'generate(async ({ add, depends }) => { for (const id of await db()) { depends(id); add(`p/${id}.html`, { content: id }); } });',
    {},
  ],
  [
    'list',
    `expand('p/[id].eta', async ({ depends }) => (await db()).map((id) => (depends(id), { id })));`,
    { 'p/[id].eta': '<%= params.id %>' },
  ],
])('a key that a %s no longer names removes its page', async (_, body, files) => {
  const site = makeSite({
    'controller.ts': rules(body, DB),
    '_db.json': '["a", "b"]',
    'list.txt.eta': `<%= site.pages().map((p) => p.url) %>`,
    ...files,
  });
  await site.build();
  site.write({ '_db.json': '["a"]' });
  expect(await site.render({ invalidate: ['b'] })).toMatchObject({ removed: ['p/b.html'], warnings: [] });
  expect(site.output()).toEqual({ 'list.txt': '/p/a.html', 'p/a.html': 'a' });
});

test('the params of one run never reach the next through a generator that read content', async () => {
  const project = warm(
    makeSite({
      'controller.ts': rules(`generate(({ site, add }) => add('all.txt', { content: site.page('a.eta').content }));`),
      'a.eta': '<%= params.who %>',
    }),
  );
  for (const who of ['first', 'second']) {
    const { files } = await project.run({ only: ['all.txt'], params: { who }, return: true, write: false });
    expect(files).toEqual({ 'all.txt': who });
  }
});

test('a key that a memo names counts for every hook that awaits it', async () => {
  const hook = `data.n = await site.memo('n', async () => { const n = await db(); depends('n'); return n; });`;
  const site = makeSite({
    'controller.ts': rules(`before(async ({ data, site, depends }) => { ${hook} });`, DB),
    '_db.json': '1',
    'a.eta': '<%= n %>',
    'b.eta': '<%= n %>',
  });
  await site.build();
  expect((await site.render({ incremental: true })).rendered).toEqual([]);
  site.write({ '_db.json': '2' });
  expect(await site.build({ invalidate: ['n'] })).toEqual({ 'a.html': '2', 'b.html': '2' });
});

test('a function that a data rule gives stands for the files that the rule read', async () => {
  const site = makeSite({
    'controller.ts': rules(`data('a.eta', (file) => { const n = file.load('_n.json'); return { get: () => n }; });`),
    '_n.json': '1',
    'a.eta': '<%= get() %>',
  });
  await site.build();
  site.write({ '_n.json': '2' });
  expect(await site.build({ incremental: true })).toEqual({ 'a.html': '2' });
});

test('a file that a data rule loads only when the page renders is an input', async () => {
  const site = makeSite({
    'controller.ts': rules(`data('a.eta', (file) => ({ get: () => file.load('_n.json') }));`),
    '_n.json': '1',
    'a.eta': '<%= get() %>',
  });
  await site.build();
  site.write({ '_n.json': '2' });
  expect(await site.build({ incremental: true })).toEqual({ 'a.html': '2' });
});

test('a page that fails after it names a new key is reached by that key', async () => {
  const site = makeSite({
    'controller.ts': rules(
      `before(async ({ data, depends }) => { depends(data.row); data.name = (await db())[data.row].name; });`,
      DB,
    ),
    '_db.json': '{ "a": { "name": "old" } }',
    'page.eta': '---\nrow: a\n---\n<%= name %>',
  });
  await site.build();
  site.write({ 'page.eta': '---\nrow: b\n---\n<%= name %>' });
  await site.failure();
  site.write({ '_db.json': '{ "b": { "name": "new" } }' });
  expect(await site.build({ invalidate: ['b'] })).toEqual({ 'page.html': 'new' });
});

test.each(['old/a.html', 'old'])('asking for %s, from where a page has moved, moves its file', async (name) => {
  const site = makeSite({ 'a.eta': '---\npermalink: old/a.html\n---\na' });
  await site.build();
  site.write({ 'a.eta': '---\npermalink: new/a.html\n---\na' });
  expect(await site.build({ only: [name] })).toEqual({ 'new/a.html': 'a' });
});
