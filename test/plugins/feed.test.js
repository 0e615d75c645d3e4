import { parseAtomFeed, parseJsonFeed, parseRssFeed } from 'feedsmith';
import { expect, test } from 'vitest';
import { ADDRESS, changeAndCompare, linksIn, page, pluginRules, pluginSite, readXml } from '../support/plugins.js';

const ALL = ['atom', 'xml', 'json'].map((ending) => `use(feed({ pages: 'posts', path: 'feed.${ending}' }));`).join('');
const POSTS = {
  'index.md': page({ title: 'Home' }),
  'posts/index.md': 'All posts',
  'posts/a.md': page({ title: 'A', date: '2021-03-01', updated: '2021-05-01', author: 'Staff', tags: ['x'] }),
  'posts/b.md': page({ title: 'B', date: '2021-04-01' }, 'First.\n\nSecond.'),
};
const itemsOf = (json) => parseJsonFeed(json).items;
const textOf = (value) => value?.value ?? value;

test('the extension gives the format, and a feed reader reads each', async () => {
  const output = await pluginSite(ADDRESS + ALL, POSTS).build();
  const urls = ['https://example.com/posts/b.html', 'https://example.com/posts/a.html'];

  const atom = parseAtomFeed(output['feed.atom']);
  expect([textOf(atom.title), atom.id, atom.updated]).toEqual([
    'Home',
    'https://example.com/feed.atom',
    '2021-05-01T00:00:00Z',
  ]);
  expect(atom.entries.map((entry) => entry.links[0].href)).toEqual(urls);
  expect(atom.entries[1]).toMatchObject({ authors: [{ name: 'Staff' }], categories: [{ term: 'x' }] });

  const rss = parseRssFeed(output['feed.xml']);
  expect(rss.lastBuildDate).toBe('Sat, 01 May 2021 00:00:00 GMT');
  expect(rss.items.map((item) => item.link)).toEqual(urls);
  expect(rss.items[0]).toMatchObject({ title: 'B', pubDate: 'Thu, 01 Apr 2021 00:00:00 GMT' });

  expect(itemsOf(output['feed.json']).map((item) => item.url)).toEqual(urls);
  expect(itemsOf(output['feed.json'])[0].content_html).toContain('<p>Second.</p>');
});

test('feeds are well-formed whatever the posts contain', async () => {
  const title = '<b> & ]]> "\u0000\u000b\ud800\uffff😀';
  const output = await pluginSite(`${ADDRESS + ALL} data('posts', ${JSON.stringify({ title, tags: [title] })});`, {
    'posts/a & b.md': page({ date: '2021-03-01' }, '&nbsp; <br> <![CDATA[ ]]> \u001b <a href="http://[">x'),
  }).build();
  for (const xml of [output['feed.atom'], output['feed.xml']]) {
    expect(readXml(xml, 'title')).toEqual(['example.com', '<b> & ]]> "😀']);
  }
  expect(readXml(output['feed.atom'], 'content')[0]).toContain('&nbsp; <br>');
  expect(JSON.parse(output['feed.json']).items[0].title).toBe(title);
});

test.each(['', 'use(blog({ posts: "posts" }));'])('links become absolute and code stays, with %j', async (more) => {
  const body =
    '![](beach.jpg) [r](/about/) [p](/sub/about/) [f](#end) [m](mailto:a@example.org)\n\n```html\n<a href="/x">\n```';
  const output = await pluginSite(`settings({ url: 'https://example.com/sub/' }); ${ALL} ${more}`, {
    'posts/a.md': page({ date: '2021-03-01' }, body),
    'posts/beach.jpg': 'JPEG',
  }).build();
  const [{ url, content_html: html }] = itemsOf(output['feed.json']);
  expect(url).toMatch(/^https:\/\/example\.com\/sub\/(?!sub)/);
  expect(linksIn(html)).toEqual([
    'https://example.com/sub/posts/beach.jpg',
    'https://example.com/sub/about/',
    'https://example.com/sub/about/',
    `${url}#end`,
    'mailto:a@example.org',
  ]);
  expect(html).toContain('&lt;a href=&quot;/x&quot;&gt;');
});

test('pages, feeds and absoluteUrl agree on links into a folder named like the path prefix', async () => {
  const links = ['/sub', '/sub/', '/sub/a', '/sub/a.html?q#f', '/sub/b/', '/sub/posts/a.html', '/sub/sub/a', '/subway'];
  const output = await pluginSite(`settings({ url: 'https://example.com/sub/' }); ${ALL}`, {
    'posts/a.md': page({ date: '2021-03-01' }, links.map((link) => `[x](${link})`).join(' ')),
    'sub/index.md': 'Index',
    'sub/a.md': 'A',
    'sub/b.md': 'B',
    'urls.txt.eta': `<%~ ${JSON.stringify(links)}.map((link) => absoluteUrl(link)).join(' ') %>`,
  }).build();
  const inPage = linksIn(output['posts/a.html']).map((link) => `https://example.com${link}`);
  expect(inPage[2]).toBe('https://example.com/sub/sub/a');
  expect(linksIn(itemsOf(output['feed.json'])[0].content_html)).toEqual(inPage);
  expect(output['urls.txt'].split(' ')).toEqual(inPage);
});

test('in a folder, the default is that folder’s dated pages', async () => {
  const output = await pluginSite(ADDRESS, {
    ...POSTS,
    'other.md': page({ date: '2022-01-01' }),
    'posts/controller.js': pluginRules("use(feed({ path: 'f.json', limit: 1, content: 'excerpt' }));"),
  }).build();
  expect(itemsOf(output['posts/f.json'])).toMatchObject([{ title: 'B', content_html: '<p>First.</p>' }]);
});

test('a function chooses the pages and their order, and `format` beats the extension', async () => {
  const options =
    "{ path: 'atom.xml', format: 'atom', pages: (site) => site.pages('posts').sortBy('title').slice(0, 2) }";
  const output = await pluginSite(`${ADDRESS} use(feed(${options}));`, POSTS).build();
  expect(parseAtomFeed(output['atom.xml']).entries.map((entry) => textOf(entry.title))).toEqual(['A', 'B']);
});

test('a feed holds what a post’s async hook fetched', async () => {
  const hook = "before('posts/a.md', async ({ instead }) => instead(await Promise.resolve('Fetched')));";
  const output = await pluginSite(ADDRESS + ALL + hook, POSTS).build();
  expect(itemsOf(output['feed.json'])[1].content_html).toBe('Fetched');
});

test('an empty feed is valid and does not hold the build’s time', async () => {
  const output = await pluginSite(ADDRESS + ALL).build();
  expect(readXml(output['feed.atom'], 'updated')).toEqual(['1970-01-01T00:00:00Z']);
  expect(readXml(output['feed.xml'], 'lastBuildDate')).toEqual([]);
  expect(JSON.parse(output['feed.json']).items).toEqual([]);
});

test('a missing address and an unknown extension say what to do', async () => {
  expect((await pluginSite('use(feed());').failure()).message).toContain(
    "add settings({ url: 'https://example.com' })",
  );
  expect((await pluginSite("use(feed({ path: 'f.txt' }));").failure()).message).toContain('.atom, .xml (RSS) or .json');
});

test('a feed follows added and edited posts in incremental builds', async () => {
  const site = pluginSite(ADDRESS + ALL, POSTS);
  await site.render();
  const { rendered } = await changeAndCompare(site, { 'posts/c.md': page({ date: '2021-06-01' }) });
  expect(rendered.toSorted()).toEqual(['feed.atom', 'feed.json', 'feed.xml', 'posts/c.html']);
  await changeAndCompare(site, { 'posts/b.md': page({ title: 'B', date: '2021-04-01' }, 'Edited') });
  await changeAndCompare(site, { 'index.md': page({ title: 'Renamed' }) });
  expect(site.output()['feed.xml']).toMatch(/Renamed.*Edited/s);
});
