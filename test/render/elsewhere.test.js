import { Parser } from 'htmlparser2';
import { expect, test } from 'vitest';
import { ADDRESS, changeAndCompare, linksIn, page, pluginSite } from '../support/plugins.js';

const post = (name, data = {}) =>
  page({ date: '2021-03-01', ...data }, `![](i.png) ${name}[^1]\n\n## Intro\n\n[^1]: Note of ${name}`);
const POSTS = { 'posts/a.md': post('A'), 'posts/b.md': post('B'), 'posts/i.png': 'PNG' };
const each = (what) => `<% for (const post of site.pages('posts')) { %><%= ${what} %><% } %>`;

function idsIn(html) {
  const ids = [];
  new Parser({ onattribute: (name, value) => name === 'id' && ids.push(value) }).end(html);
  return ids;
}

/** Builds, and demands that all links work and that no id stands twice. */
async function checked(site) {
  expect(await site.run(['check'])).toMatchObject({ status: 0 });
  const output = site.output();
  for (const html of Object.values(output)) expect(idsIn(html)).toEqual([...new Set(idsIn(html))]);
  return output;
}

test.each([
  ['', ''],
  ["settings({ url: 'https://example.com/posts/' });", '/posts'],
])('an excerpt’s image and footnote lead to the post’s, with %j', async (body, prefix) => {
  const output = await checked(pluginSite(body, { ...POSTS, 'index.html.eta': each('post.excerpt') }));
  const expected = ['/posts/i.png', '/posts/a.html#footnote-1', '/posts/i.png', '/posts/b.html#footnote-1'];
  expect(linksIn(output['index.html'])).toEqual(expected.map((url) => prefix + url));
  expect(linksIn(output['posts/a.html'])).toEqual(['i.png', '#footnote-1', '#footnote-ref-1']);
});

test.each(['', 'use(prettyUrls());'])('whole posts on one page each keep their own notes, with %j', async (body) => {
  const files = { ...POSTS, 'index.html.eta': `${each('post.content')}<h2 id="intro">Own</h2>` };
  const html = (await checked(pluginSite(body, files)))['index.html'];
  expect(html).toMatch(/A<sup><a id="footnote-ref-1" href="#footnote-1".*<li id="footnote-1">\s*<p>Note of A/s);
  expect(html).toMatch(/B<sup><a id="footnote-ref-1-1" href="#footnote-1-1".*<li id="footnote-1-1">\s*<p>Note of B/s);
  expect(html).toContain('aria-describedby="footnote-label-1"');
  expect(html).toContain('<h2 id="intro">Own</h2>');
});

test('no id stands twice where a post is shown twice, in its own layout, or through another page', async () => {
  const output = await checked(
    pluginSite("layout('_l.html.eta');", {
      ...POSTS,
      '_l.html.eta': `${each('post.excerpt')}<%= content %>`,
      'all.html.eta': each('post.content') + each('post.content'),
      'deep/more.html.eta': `<%= site.page('all.html').content %>${each('post.content')}`,
    }),
  );
  expect(output['posts/a.html']).toContain('A<sup><a id="footnote-ref-1" href="#footnote-1"');
});

test('headings lead to the post, and to its content where their ids are free', async () => {
  const toc =
    '<% for (const { id } of post.headings) { %><a href="<%= post.url %>#<%= id %>"></a><a href="#<%= id %>"></a><% } %>';
  const files = { ...POSTS, 'index.html.eta': `<% const post = site.page('posts/a.md') %>${toc}<%= post.content %>` };
  const output = await checked(pluginSite('', files));
  expect(linksIn(output['index.html']).slice(0, 2)).toEqual(['/posts/a.html#intro', '#intro']);
});

test('labels, drawings and encoded fragments follow an id that is renamed', async () => {
  const text = '<label for="é">x</label><a href="#%C3%A9">x</a><svg><g id="é"/><use href="#é" fill="url(#é)"/></svg>';
  const files = { 'posts/a.html.eta': text, 'index.html.eta': `<p id="é"></p>${each('post.content')}` };
  const renamed = text.replace(/é|%A9/g, '$&-1');
  expect((await pluginSite('', files).build())['index.html']).toBe(`<p id="é"></p>${renamed}`);
});

test('a page that is not written brings its files and its notes along', async () => {
  const output = await checked(
    pluginSite('', {
      ...POSTS,
      'posts/a.md': post('A', { permalink: false }),
      'posts/b.md': post('B', { permalink: false }),
      'posts/c.html.eta': page({ permalink: false }, '<p>C <img src="i.png"><img src="own.png"></p>'),
      'own.png': 'PNG',
      'index.html.eta': each('post.excerpt'),
      'all.html.eta':
        each('post.content') + each("linkTo('h', '#' + post.headings[0].id)").replace("('posts')", "('posts/*.md')"),
    }),
  );
  expect(output['index.html']).toMatch(/Note of A.*Note of B/s);
  expect(linksIn(output['index.html']).slice(-2)).toEqual(['/posts/i.png', 'own.png']);
  expect(linksIn(output['all.html']).slice(-2)).toEqual(['#intro', '#intro-1']);
});

test('feeds and other files that are not HTML have the ids of the post', async () => {
  const output = await pluginSite(`${ADDRESS} use(feed({ path: 'feed.json' }));`, {
    ...POSTS,
    'all.json.eta': "<%= toJson(site.pages('posts').map((post) => String(post.content))) %>",
  }).build();
  const items = JSON.parse(output['feed.json']).items.map((item) => item.content_html);
  for (const html of [...items, ...JSON.parse(output['all.json'])])
    expect(idsIn(html)).toEqual(idsIn(output['posts/a.html']));
  expect(linksIn(items[0])).toEqual(
    ['i.png', 'a.html#footnote-1', 'a.html#footnote-ref-1'].map((end) => `https://example.com/posts/${end}`),
  );
});

test('a link that climbs out of a site under a path still leads there', async () => {
  const files = { 'posts/a.md': '[x](../../other/)', 'index.html.eta': each('post.content') };
  const output = await pluginSite("settings({ url: 'https://example.com/blog/' });", files).build();
  expect(linksIn(output['index.html'])).toEqual(['https://example.com/other/']);
});

test('the content of a stylesheet or a drawing is given as it is', async () => {
  const files = { 'a/s.css': 'a{background:url(i.png)}', 'a/d.svg': '<svg id="d"><use href="e.svg#e"/></svg>' };
  const template = "<%= site.page('a/s.css').content %><%= site.page('a/d.svg').content %>";
  const output = await pluginSite('', { ...files, 'index.html.eta': template }).build();
  expect(output['index.html']).toBe(Object.values(files).join(''));
});

test('a list follows a post that moves', async () => {
  const site = pluginSite('', { ...POSTS, 'index.html.eta': each('post.excerpt') });
  await site.render();
  await changeAndCompare(site, { 'posts/a.md': post('A', { permalink: '/posts/z.html' }) });
  expect(linksIn(site.output()['index.html'])).toContain('/posts/z.html#footnote-1');
});
