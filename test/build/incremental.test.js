import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

const post = (title, body = 'body') => `---\ntitle: ${title}\n---\n${body}`;

const BLOG = {
  'controller.ts': rules(`layout('page');
    generate(({ site, add }) => add('all.html', { template: '_all.eta', data: { posts: site.pages('posts') } }));`),
  '_layouts/page.eta': `<%= render('foot') %><%= content %>`,
  '_foot.eta': 'foot',
  '_all.eta': '<%= posts.length %>',
  '_data/menu.yaml': '[a]',
  '_colors.scss': '$c: red;',
  'style.scss': `@use 'colors'; a { color: colors.$c }`,
  'menu.txt.eta': '<%= menu.join() %>',
  'titles.txt.eta': `<%= site.pages('posts').map((p) => p.data.title).join() %>`,
  'first.txt.eta': `<%= site.pages('posts').sortBy('title').slice(0, 1)[0].url %>`,
  'feed.txt.eta': `<%= site.pages('posts').map((p) => p.content).join() %>`,
  'maybe.txt.eta': `<%= site.page('later.txt')?.url %>`,
  'posts/a.md': post('A'),
  'posts/b.md': post('B'),
  'logo.svg': '<svg/>',
};
const HTML = ['all.html', 'posts/a.html', 'posts/b.html'];

async function built(files) {
  const site = makeSite(files);
  await site.render();
  return site;
}

const rendered = async (site, options) => (await site.render({ incremental: true, ...options })).rendered;

describe('an incremental build', () => {
  test.each([
    ['nothing', {}, []],
    ['a file saved unchanged', { 'posts/a.md': post('A') }, []],
    ["a post's body", { 'posts/a.md': post('A', 'new') }, ['feed.txt', 'posts/a.html']],
    ["a post's title", { 'posts/b.md': post('C') }, ['posts/b.html', 'titles.txt']],
    ['the order of a list', { 'posts/b.md': post('0') }, ['first.txt', 'posts/b.html', 'titles.txt']],
    ['a new post', { 'posts/c.md': post('C') }, ['all.html', 'feed.txt', 'posts/c.html', 'titles.txt']],
    ['a layout', { '_layouts/page.eta': '<%= content %>' }, HTML],
    ['a partial', { '_foot.eta': 'feet' }, HTML],
    ['a nearer layout', { '_page.eta': '<%= content %>' }, HTML],
    ["a generated page's template", { '_all.eta': '' }, ['all.html']],
    ['a data file', { '_data/menu.yaml': '[b]' }, ['menu.txt']],
    ['a Sass partial', { '_colors.scss': '$c: blue;' }, ['style.css']],
    ['a page that a look-up had not found', { 'later.txt': '' }, ['later.txt', 'maybe.txt']],
    ["a folder's new controller", { 'posts/controller.ts': rules('') }, ['posts/a.html', 'posts/b.html']],
    ['a copied file', { 'logo.svg': '<svg></svg>' }, ['logo.svg']],
    ['a deleted output', { 'public/logo.svg': null }, ['logo.svg']],
    ['an edited output', { 'public/menu.txt': 'x' }, ['menu.txt']],
  ])('after %s, renders just what it reaches', async (_, changes, expected) => {
    const site = await built(BLOG);
    site.write(changes);
    expect(await rendered(site)).toEqual(expected);
    expect(await rendered(site)).toEqual([]);
    expect((await site.render()).written).toEqual([]);
  });

  test('renders everything after the lock file changes', async () => {
    const site = await built({ 'a.md': '', 'b.txt': '' });
    site.write({ 'package-lock.json': '{}' });
    expect(await rendered(site)).toEqual(['a.html', 'b.txt']);
  });

  test('params reach only the pages that read them', async () => {
    const site = await built({ 'a.eta': '<%= params.x %>', 'b.eta': '' });
    expect(await rendered(site, { params: { x: 1 } })).toEqual(['a.html']);
    expect(await rendered(site, { params: { x: 1 } })).toEqual([]);
  });

  test('a fresh checkout in another folder renders nothing', async () => {
    const site = await built(BLOG);
    const copy = makeSite();
    fs.cpSync(site.root, copy.root, { recursive: true });
    expect(await rendered(copy)).toEqual([]);
  });

  test('an edit of the same size and time is seen', async () => {
    const site = await built({ 'a.txt.eta': 'one' });
    const { mtime } = fs.statSync(site.path('a.txt.eta'));
    site.write({ 'a.txt.eta': 'two' });
    fs.utimesSync(site.path('a.txt.eta'), mtime, mtime);
    expect(await site.build({ incremental: true })).toEqual({ 'a.txt': 'two' });
  });

  test('a page is volatile if an async hook names no key, or if it says so', async () => {
    const site = await built({
      'controller.ts': rules(`before('a.md', async () => {}); before('b.md', async ({ depends }) => depends('k'));
        before('c.md', ({ volatile }) => volatile()); before('d.md', () => {});`),
      ...Object.fromEntries(['a', 'b', 'c', 'd'].map((name) => [`${name}.md`, ''])),
    });
    expect(await rendered(site)).toEqual(['a.html', 'c.html']);
  });

  test('a list that every page reads is recorded once, not once for each pair of pages', async () => {
    const sizeFor = async (count) => {
      const posts = Array.from({ length: count }, (_, n) => [`${n}.md`, post(n)]);
      const site = await built({
        'controller.ts': rules(`layout('l');`),
        '_l.eta': '<%= site.pages().map((p) => p.data.title).length %>',
        ...Object.fromEntries(posts),
      });
      return Object.values(site.output('.stasis/outputs')).join('').length;
    };
    expect(await sizeFor(200)).toBeLessThan(2.2 * (await sizeFor(100)));
  });

  test('what a memo read is an input of every page that asks for it', async () => {
    const template = `<%= site.memo('k', () => read('_a.txt') + site.pages('p').length) %>`;
    const site = await built({ 'a.eta': template, 'b.eta': template, '_a.txt': 'a' });
    site.write({ '_a.txt': 'b' });
    expect(await rendered(site)).toEqual(['a.html', 'b.html']);
    site.write({ 'p/x.md': '' });
    expect(await rendered(site)).toEqual(['a.html', 'b.html', 'p/x.html']);
  });

  test('a content function is rendered again when what its generator saw changes', async () => {
    const site = await built({
      'controller.ts': rules(
        `generate(({ site, add }) => { const all = site.pages(); add('t.txt', { content: () => all.map((p) => p.url).join() }); });`,
      ),
      'a.md': '',
    });
    site.write({ 'b.md': '' });
    expect((await site.build({ incremental: true }))['t.txt']).toBe('/a.html,/b.html');
  });
});

describe('the command', () => {
  test('--explain says why each page was rendered', async () => {
    const site = await built(BLOG);
    site.write({ 'posts/a.md': post('A', 'new'), 'public/logo.svg': null, 'new.txt': '' });
    expect(JSON.parse((await site.run(['-i', '--explain', '--json'])).stdout).reasons).toEqual({
      'feed.txt': 'the content of posts/a.md changed',
      'logo.svg': 'its output is missing or was changed',
      'new.txt': 'it is new',
      'posts/a.html': 'posts/a.md changed',
    });
  });

  test('--verify finds what was read behind its back, and writes nothing', async () => {
    const site = makeSite({ 'a.eta': '<%= process.env.WORD %>', 'b.md': 'b' });
    await site.run([], { WORD: 'one' });
    site.write({ 'b.md': 'changed' });
    expect((await site.run(['-i', '--verify'], { WORD: 'one' })).status).toBe(0);
    const { status, stdout } = await site.run(['-i', '--verify', '--json'], { WORD: 'two' });
    expect([status, JSON.parse(stdout).stale]).toEqual([1, ['a.html']]);
    expect(site.output()).toEqual({ 'a.html': 'one', 'b.html': '<p>b</p>\n' });
  });
});
