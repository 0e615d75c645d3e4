import { describe, expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

const page = (matter, body = '') => `---\n${matter}\n---\n${body}`;

/** The value of an expression in a template of a site. Lists come back as their source paths. */
async function ask(files, expression) {
  const site = makeSite({
    ...files,
    'answer.json.eta': `<% const show = (v) => Array.isArray(v) ? [...v].map(show) : v?.path ? v.source ?? v.path : v %><%~ JSON.stringify(show(${expression})) %>`,
  });
  return JSON.parse((await site.build())['answer.json']);
}

describe('lists', () => {
  const posts = {
    'p/a.md': page('date: 2021-03-01\nrank: 10\ntags: [x, y]\nyear: 2021\nby: { name: Z }'),
    'p/b.md': page('date: 2021-03-03\nrank: "9"\ntags: y\nyear: "2021"\nby: { name: a }'),
    'p/c.md': page('date: 2021-03-01'),
    'p-q.md': '',
    'p/i.png': '',
  };

  test.each([
    [`site.pages()`, ['p-q.md', 'p/a.md', 'p/b.md', 'p/c.md']],
    [`site.files('p')`, ['p/a.md', 'p/b.md', 'p/c.md', 'p/i.png']],
    [`site.pages(/^\\/p\\/[ab]/)`, ['p/a.md', 'p/b.md']],
    [`[site.page('p/a.md'), site.page('/p/b.html'), site.page('nope')]`, ['p/a.md', 'p/b.md', null]],
    [`site.pages('p').sortBy('date', 'desc')`, ['p/b.md', 'p/a.md', 'p/c.md']],
    [`site.pages('p').sortBy('rank')`, ['p/b.md', 'p/a.md', 'p/c.md']],
    [`site.pages('p').sortBy('rank', 'desc')`, ['p/a.md', 'p/b.md', 'p/c.md']],
    [`site.pages('p').sortBy('by.name')`, ['p/b.md', 'p/a.md', 'p/c.md']],
    [`site.pages().where('tags', 'y')`, ['p/a.md', 'p/b.md']],
    [`site.pages().where('year', 2021)`, ['p/a.md', 'p/b.md']],
    [
      `[...site.pages().groupBy('tags')]`,
      [
        ['x', ['p/a.md']],
        ['y', ['p/a.md', 'p/b.md']],
      ],
    ],
    [`site.pages().groupBy('year').get(2021)`, ['p/a.md', 'p/b.md']],
    [`site.pages().groupBy('year') instanceof Map && Array.isArray(site.pages())`, true],
    [`site.pages('p').filter((p) => p.data.rank).sortBy('rank').reverse().slice(0, 1)`, ['p/a.md']],
    [
      `[site.pages('p').sort(() => -1), site.pages('p')]`,
      [
        ['p/c.md', 'p/b.md', 'p/a.md'],
        ['p/a.md', 'p/b.md', 'p/c.md'],
      ],
    ],
    [`['before', 'after'].map((side) => site.pages('p')[side](site.page('p/a.md')))`, [null, 'p/b.md']],
    [`site.pages('p').sortBy('date') === site.pages('p').sortBy('date')`, true],
  ])('%s', async (expression, expected) => {
    expect(await ask(posts, expression)).toEqual(expected);
  });

  test.each([
    'list[0] = list[1]',
    'list.length = 0',
    'delete list[0]',
    "Object.defineProperty(list, '0', { value: 1 })",
    'Array.prototype.reverse.call(list)',
    'list.forEach((page, place, all) => (all[place] = 1))',
    'list.map((page, place, all) => all.pop())',
  ])('%s leaves a list as it is', async (change) => {
    const template = `<% const list = site.pages('*.md'); try { ${change} } catch {} %><%= [...list] %> <%= Object.isFrozen(list) %>`;
    const output = await makeSite({ 'a.md': '', 'b.md': '', 'c.txt.eta': template }).build();
    expect(output['c.txt']).toBe('/a.html,/b.html true');
  });

  test('a list is read-only', async () => {
    expect((await makeSite({ 'a.eta': '<% site.pages().push(1) %>' }).failure()).message).toContain('read-only');
  });

  test('a URL is encoded, and has no index.html', async () => {
    const files = { 'index.md': '', 'a b/index.md': '', 'café #1.md': '', 'x.md': page('permalink: false') };
    expect(await ask(files, 'site.pages().map((p) => p.url)')).toEqual(['/a%20b/', '/caf%C3%A9%20%231.html', '/', '']);
  });

  test('site.locate finds a page by a file, folder or extensionless URL', async () => {
    const files = {
      'controller.ts': rules(`settings({ url: 'https://example.com/x' });`),
      'index.md': '',
      'a b.md': '',
      'c/index.md': '',
    };
    const urls = ['/', '/a%20b.html?q#f', '/a b', '/c', '/c/', '/x/c/', 'https://example.com/x/', '/nope'];
    expect(await ask(files, `${JSON.stringify(urls)}.map((url) => site.locate(url))`)).toEqual([
      'index.md',
      'a b.md',
      'a b.md',
      'c/index.md',
      'c/index.md',
      'c/index.md',
      'index.md',
      null,
    ]);
  });

  test('site.memo computes once for all pages', async () => {
    const template = `<%= site.memo('n', () => Math.random()) %>`;
    const output = await makeSite({ 'a.eta': template, 'b.eta': template }).build();
    expect(output['a.html']).toBe(output['b.html']);
  });
});

describe('the tree', () => {
  const files = {
    'controller.ts': rules(`generate(({ add }) => add('guide/made.html', { data: { order: 2 } }));`),
    'index.md': '',
    'guide.md': '',
    'guide/10-end.md': '',
    'guide/2-middle/index.md': '',
    'guide/2-middle/deep/leaf.md': '',
    'guide/a.md': '',
    'guide/z.md': page('order: 1'),
    'guide/hidden.md': page('listed: false'),
  };

  test('children are ordered by order, then by number, then by path', async () => {
    expect(await ask(files, `site.page('guide.md').children`)).toEqual([
      'guide/z.md',
      'guide/made.html',
      'guide/2-middle/index.md',
      'guide/10-end.md',
      'guide/a.md',
    ]);
  });

  test('the parent is the nearest index above', async () => {
    const leaf = `site.page('guide/2-middle/deep/leaf.md')`;
    expect(
      await ask(
        files,
        `[${leaf}.breadcrumbs, ${leaf}.siblings, site.page('index.md').parent, site.page('guide/a.md').siblings.length]`,
      ),
    ).toEqual([['index.md', 'guide.md', 'guide/2-middle/index.md', 'guide/2-middle/deep/leaf.md'], [], null, 4]);
  });
});

describe("another page's content", () => {
  const slow = `let runs = 0; before('z*', async ({ data }) => { await new Promise((done) => setTimeout(done, 5)); data.run = ++runs; });`;

  test('is its body without layouts, whatever the order, and its async hooks run once', async () => {
    const site = makeSite({
      'controller.ts': rules(`layout('_l.eta'); ${slow}`),
      '_l.eta': '[<%= content %>]',
      'a.eta': `<% data.n = (data.n ?? 0) + 1; contentFor('x', 'x') %><%= site.page('z.eta').content %> <%= n %><%= contentFor('x') %>`,
      'z.eta': '<b><%= run %></b>',
    });
    expect(await site.build()).toEqual({ 'a.html': '[<b>1</b> 1x]', 'z.html': '[<b>1</b>]' });
  });

  test('a hook or generator must first load a page that has async hooks', async () => {
    const site = makeSite({
      'controller.ts': rules(`${slow}
        before('a.eta', ({ site, instead }) => instead(site.page('z1.eta').content));
        before('b.eta', async ({ site, instead }) => { const z = site.page('z1.eta'); await z.load(); instead(z.content); });
        generate(async ({ site, add }) => { const z = site.page('z2.eta'); await z.load(); add('c.html', { content: z.content }); });`),
      'a.eta': '',
      'b.eta': '',
      'z1.eta': '<%= run %>',
      'z2.eta': '<%= run %>',
    });
    expect((await site.failure()).errors).toMatchObject([
      { pages: ['a.eta'], message: expect.stringContaining('await page.load()') },
    ]);
    expect(site.output()).toEqual({ 'b.html': '2', 'c.html': '1', 'z1.html': '2', 'z2.html': '1' });
  });

  test.each(['', slow])('a cycle is an error that names its pages', async (body) => {
    const site = makeSite({
      'controller.ts': rules(body),
      'z1.eta': `<%= site.page('z2.eta').content %>`,
      'z2.eta': `<%= site.page('z1.eta').content %>`,
      'ok.md': 'ok',
    });
    expect((await site.failure()).message).toMatch(/cycle: z\d\.eta → z\d\.eta → z\d\.eta/);
    expect(Object.keys(site.output())).toEqual(['ok.html']);
  });

  test("layouts may show each other's content and their own page's headings", async () => {
    const site = makeSite({
      'controller.ts': rules(`layout('_l.eta');`),
      '_l.eta': `<%= page.headings.map((h) => h.level + h.id).join() %> <%= site.pages().filter((p) => p !== page)[0].excerpt %>`,
      'a.md': '## One\n\nfirst\n\nsecond',
      'b.md': 'b\n\nc\n<!--more-->\nd',
    });
    const output = await site.build();
    expect(output['a.html']).toMatch(/^2one <p>b<\/p>\s*<p>c\s*<\/p>\s*$/);
    expect(output['b.html']).toBe(' <p>first</p>');
  });

  test('a chain of 600 pages that each read the next does not overflow the stack', async () => {
    const site = makeSite({
      'controller.ts': rules(
        `generate(({ add }) => { for (let n = 0; n < 600; n++) add(n + '.html', { template: '_t.eta', data: { n } }); });`,
      ),
      '_t.eta': `<%= Number(site.page(n + 1 + '.html')?.content ?? 0) + 1 %>`,
    });
    expect((await site.render({ only: ['0.html'], return: true, write: false })).files).toEqual({ '0.html': '600' });
  });

  test('content that a generator asked for is made again if it shows the site', async () => {
    const site = makeSite({
      'controller.ts': rules(`generate(({ site, add }) => add('b.html', { content: site.page('a.eta').content }));`),
      'a.eta': '<%= site.pages().length %>',
    });
    expect(await site.build()).toEqual({ 'a.html': '2', 'b.html': '1' });
  });
});
