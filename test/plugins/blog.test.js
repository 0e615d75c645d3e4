import fs from 'node:fs';
import { parseRssFeed } from 'feedsmith';
import { describe, expect, test } from 'vitest';
import { ADDRESS, changeAndCompare, linksIn, page, pluginRules, pluginSite } from '../support/plugins.js';

const LIST = '<%= kind %>|<%= title %>|<%= posts.map((post) => post.data.title).join() %>';
const NO_LISTS = 'index: false, archives: false, tags: false, categories: false';

/** A site with a blog in `blog/`, whose lists print their kind, title and posts. */
function blogSite(options, posts, root = '') {
  const inBlog = Object.entries(posts).map(([path, text]) => [`blog/${path}`, text]);
  return pluginSite(root, {
    'blog/controller.js': pluginRules(`use(blog({ templates: { list: 'list.html.eta' }, ${options} }));`),
    'blog/list.html.eta': LIST,
    ...Object.fromEntries(inBlog),
  });
}

const BARE = "layout('_bare.html.eta');";
const withBareLayout = (site) => (site.write({ '_bare.html.eta': '<%= content %>|' }), site);
const lists = (options, posts, root = '') => withBareLayout(blogSite(options, posts, BARE + root)).build();

describe('posts', () => {
  test('with no options and no layout, a folder of posts is a whole blog', async () => {
    const output = await pluginSite('use(blog());', {
      '2021-03-01-one.md': page({ title: 'One <1>', tags: ['a'], category: 'News' }),
      '2021-03-02-two.md': page({ title: 'Two' }),
      'about.md': 'About',
    }).build();
    expect(Object.keys(output)).toEqual([
      '2021/03/01/index.html',
      '2021/03/01/one/index.html',
      '2021/03/02/index.html',
      '2021/03/02/two/index.html',
      '2021/03/index.html',
      '2021/index.html',
      'about.html',
      'categories/index.html',
      'categories/news/index.html',
      'index.html',
      'tags/a/index.html',
      'tags/index.html',
    ]);
    expect(linksIn(output['index.html'])).toEqual(['/2021/03/02/two/', '/2021/03/01/one/']);
    const post = output['2021/03/01/one/index.html'];
    expect(post).toMatch(/^<!doctype html>.*<title>One &lt;1&gt;<\/title>.*March 1, 2021.*<p>Text\.<\/p>/s);
    expect(linksIn(post)).toEqual(['/', '/categories/news/', '/tags/a/', '/2021/03/02/two/']);
  });

  test('front matter beats the name, and a post may be a folder', async () => {
    const output = await blogSite(NO_LISTS, {
      '2021-03-01-name.md': page({ date: '2020-01-02', slug: 'own' }),
      'release-2.4.md': page({ date: '2020-01-03' }),
      '2020-01-04-trip/index.md': 'Trip',
      '2020-01-05-Episode #7.md': 'Seven',
      '2020-01-06-こんにちは.MD': 'Hello',
      '2020-01-07-fixed.md': page({ permalink: '/fixed/' }),
      'escape.md': page({ date: '2020-01-08', slug: '../../../../../x' }),
    }).build();
    expect(Object.keys(output)).toEqual([
      'blog/2020/01/02/own/index.html',
      'blog/2020/01/03/release-2.4/index.html',
      'blog/2020/01/04/trip/index.html',
      'blog/2020/01/05/episode-7/index.html',
      'blog/2020/01/06/こんにちは/index.html',
      expect.stringMatching(/^blog\/2020\/01\/08\/.*x\/index.html$/),
      'fixed/index.html',
    ]);
  });

  test('permalinks take a title and a category, and may start at the root', async () => {
    const output = await blogSite(`${NO_LISTS}, permalink: '/:category/:title.html'`, {
      'a.md': page({ title: 'Episode #7', category: 'Pod Cast' }),
      'b.md': page({ title: '日本語の題' }),
    }).build();
    expect(Object.keys(output)).toEqual(['pod-cast/episode-7.html', '日本語の題.html']);
  });

  test('days are those of the site’s time zone', async () => {
    const posts = { '2021-03-01-a.md': 'A', 'b.md': page({ date: '2021-03-01T03:00:00Z' }) };
    const output = await blogSite(NO_LISTS, posts, "settings({ timeZone: 'America/Los_Angeles' });").build();
    expect(Object.keys(output)).toEqual(['blog/2021/02/28/b/index.html', 'blog/2021/03/01/a/index.html']);
  });

  test('a name with an impossible date is an error that names the file', async () => {
    const error = await blogSite('', { '2021-02-30-a.md': 'A' }).failure();
    expect(error.message).toMatch(/blog\/2021-02-30-a\.md.*February 2021 has 28 days/);
  });

  test('an image with a dated name keeps it, and a moved post still shows it', async () => {
    const output = await blogSite(NO_LISTS, {
      '2020-06-01-beach.jpg': 'JPEG',
      '2020-06-01-beach.md': '![](2020-06-01-beach.jpg) [next](2020-06-02-next.md#top)',
      '2020-06-02-next.md': 'Next',
    }).build();
    expect(output['blog/2020-06-01-beach.jpg']).toBe('JPEG');
    expect(linksIn(output['blog/2020/06/01/beach/index.html']).slice(0, 2)).toEqual([
      '/blog/2020-06-01-beach.jpg',
      '/blog/2020/06/02/next/#top',
    ]);
  });

  test('a post with no date comes last, and other pages are not posts', async () => {
    const output = await lists('', {
      'undated.md': page({ title: 'Undated' }),
      '2021-01-01-a.md': page({ title: 'A' }),
      'about.md': page({ title: 'About', post: false }),
      'draft.md': page({ title: 'Draft', draft: true, date: '2021-01-02' }),
      'search.html.eta': 'Search',
    });
    expect(output['blog/index.html']).toBe('index|Blog|A,Undated|');
    expect(Object.keys(output)).toEqual(expect.arrayContaining(['blog/undated.html', 'blog/about.html']));
  });

  test('the layout of posts gets the older as previous and the newer as next', async () => {
    const output = await pluginSite(
      `use(blog({ ${NO_LISTS}, permalink: ':slug.html', templates: { post: 'post' } }));`,
      {
        '_layouts/post.html.eta': '<%= previous?.data.slug %>|<%= next?.data.slug %>|<%= blogPosts().length %>',
        '_layouts/own.html.eta': 'own',
        '2021-01-01-a.md': 'A',
        '2021-01-02-b.md': 'B',
        '2021-01-03-unwritten.md': page({ permalink: false }),
        '2021-01-04-c.md': page({ layout: 'own' }),
      },
    ).build();
    expect(output).toEqual({ 'a.html': '|b|4', 'b.html': 'a|c|4', 'c.html': 'own' });
  });
});

test('in a folder, templates are found from that folder, and are not published', async () => {
  const options =
    "permalink: ':slug/', archives: false, templates: { post: 'post.html.eta', tag: 'tag', terms: 'terms' }";
  const output = await pluginSite(BARE, {
    '_bare.html.eta': '<%= content %>|',
    'blog/controller.js': pluginRules(`use(blog({ ${options} }));`),
    'blog/post.html.eta': '<%= tagsOf().map((tag) => tag.name + tag.url).join() %>',
    'blog/_tag.html.eta': '<%= term.name %> <%= term.count %> <%= pagination.pageCount %>',
    'blog/_terms.html.eta': '<%= terms.map((term) => term.url).join() %>',
    'blog/2020/notes [old].md': page({ tags: 'A b', slug: 'notes' }),
  }).build();
  expect(output).toEqual({
    'blog/index.html': expect.stringContaining('href="/blog/notes/"'),
    'blog/notes/index.html': 'A b/blog/tags/a-b/',
    'blog/tags/a-b/index.html': 'A b 1 1|',
    'blog/tags/index.html': '/blog/tags/a-b/|',
  });
});

describe('lists', () => {
  test('five posts with one date have one order, over several pages', async () => {
    const posts = ['e', 'c', 'a', 'd', 'b'].map((title) => [`2021-03-01-${title}.md`, page({ title })]);
    const output = await lists('perPage: 2', Object.fromEntries(posts));
    const pages = ['', 'page/2/', 'page/3/'].map((folder) => output[`blog/${folder}index.html`]);
    expect(pages).toEqual(['index|Blog|a,b|', 'index|Blog|c,d|', 'index|Blog|e|']);
  });

  test('an index with no posts has its first page', async () => {
    expect(await lists('', {})).toEqual({ 'blog/index.html': 'index|Blog||' });
  });

  test('there is an archive for each year, month and day', async () => {
    const output = await lists('', {
      '2021-03-01-a.md': page({ title: 'A' }),
      '2021-03-02-b.md': page({ title: 'B' }),
      '2021-04-01-c.md': page({ title: 'C' }),
    });
    expect(output['blog/2021/index.html']).toBe('year|2021|C,B,A|');
    expect(output['blog/2021/03/index.html']).toBe('month|March 2021|B,A|');
    expect(output['blog/2021/03/02/index.html']).toBe('day|March 2, 2021|B|');
  });

  test('each part can be moved or turned off', async () => {
    const options = `perPage: 1, permalink: false, index: '/news.html', archives: { year: 'y/:year.html', month: false, day: false },
      tags: '/topics/:slug.html', categories: false, categoryFeeds: 'feeds/:slug.json'`;
    const posts = { '2021-01-01-a.md': page({ tags: 'x', category: 'c' }), '2020-01-01-b.md': page({ tags: 'x' }) };
    expect(Object.keys(await lists(options, posts, ADDRESS))).toEqual([
      'blog/2020-01-01-b.html',
      'blog/2021-01-01-a.html',
      'blog/feeds/c.json',
      'blog/y/2020.html',
      'blog/y/2021.html',
      'news.html',
      'news/page/2/index.html',
      'topics/index.html',
      'topics/x.html',
      'topics/x/page/2/index.html',
    ]);
  });

  test('the folder’s own index takes the place of the blog’s', async () => {
    const output = await lists('', { 'index.md': 'Welcome', '2021-01-01-a.md': 'A' });
    expect(output['blog/index.html']).toContain('Welcome');
  });

  test('the plain lists stand in the layout, and link their pages', async () => {
    const output = await pluginSite(`layout('_l.html.eta'); use(blog({ perPage: 1 }));`, {
      '_l.html.eta': '<body><%= content %></body>',
      '2021-01-01-a.md': 'A',
      '2021-01-02-b.md': 'B',
    }).build();
    expect(output['page/2/index.html']).toMatch(/^<body><ul/);
    expect(linksIn(output['index.html'])).toEqual(['/2021/01/02/b/', '/page/2/']);
    expect(linksIn(output['page/2/index.html'])).toEqual(['/2021/01/01/a/', '/']);
  });

  test('a blog in a folder of another keeps its own posts', async () => {
    const site = withBareLayout(blogSite('', { '2021-01-01-a.md': page({ title: 'A' }) }, BARE));
    site.write({
      'blog/notes/controller.js': pluginRules(
        `use(blog({ command: 'note', templates: { list: '../list.html.eta' } }));`,
      ),
      'blog/notes/2021-01-02-n.md': page({ title: 'N' }),
      'blog-old/2021-01-03-o.md': 'Old',
    });
    const output = await site.build();
    expect([output['blog/index.html'], output['blog/notes/index.html']]).toEqual(['index|Blog|A|', 'index|Blog|N|']);
    expect(Object.keys(output)).toContain('blog-old/2021-01-03-o.html');
  });
});

describe('tags and categories', () => {
  const tagged = (...tags) =>
    Object.fromEntries(tags.map((value, at) => [`2021-01-0${at + 1}-p${at}.md`, page({ title: at, tags: value })]));
  const tagPages = (output) =>
    Object.entries(output).flatMap(([path, text]) =>
      text.startsWith('tag|') ? [`${path.split('/')[2]} ${text}`] : [],
    );

  test('spellings that differ in case, spaces or hyphens are one, under the commonest', async () => {
    const output = await lists('', tagged(['web-dev'], ['Web Dev', 'WEB DEV'], 'Web Dev', ['webdev']));
    expect(tagPages(output)).toEqual(['web-dev tag|Web Dev|3,2,1,0|']);
  });

  test('C, C++ and C# stay apart, and so do others that would share a slug', async () => {
    const output = await lists("names: { JS: 'JavaScript' }", tagged('C, C++, C#', ['.NET', 2021], ['net', 'js']));
    expect(tagPages(output)).toEqual([
      '2021 tag|2021|1|',
      'c-plus-plus tag|C++|0|',
      'c-sharp tag|C#|0|',
      'c tag|C|0|',
      'js tag|JavaScript|2|',
      'net-2 tag|net|2|',
      'net tag|.NET|1|',
    ]);
  });

  test('markup in a tag stays text', async () => {
    const output = await pluginSite('use(blog());', tagged(['<script>../x'])).build();
    expect(output['tags/script-x/index.html']).toContain('&lt;script&gt;../x');
    expect(Object.values(output).join()).not.toContain('<script>');
  });

  test('each category has a feed, once the site has an address', async () => {
    const posts = {
      '2021-01-01-a.md': page({ title: 'A', category: 'News' }),
      '2021-01-02-b.md': page({ title: 'B', categories: ['news', 'Other'] }),
    };
    const feed = parseRssFeed((await lists('', posts, ADDRESS))['blog/categories/news/feed.xml']);
    expect(feed).toMatchObject({ title: 'Blog: News', link: 'https://example.com/blog/categories/news/' });
    expect(feed.items.map((item) => item.title)).toEqual(['B', 'A']);
    const error = await blogSite("categoryFeeds: ':slug.atom'", posts).failure();
    expect(error.message).toContain('settings({ url');
  });
});

test.each([
  ['{ perpage: 5 }', /no option "perpage"; it takes .*perPage/],
  ['{ perPage: 0 }', /perPage must be a whole number above 0, not 0/],
  ["{ permalink: ':yaer/:slug/' }", /has :yaer, but it takes :year/],
  ["{ tags: 'tags/' }", /needs :slug/],
  ["{ categoryFeeds: ':slug.txt' }", /end it in \.atom/],
])('the options %s are refused', async (options, message) => {
  expect((await pluginSite(`use(blog(${options}));`).failure()).message).toMatch(message);
});

test('a plugin that is not called says so', async () => {
  expect((await pluginSite('use(blog);').failure()).message).toContain('use(blog())');
});

test('incremental builds equal clean ones, and render only what changed', async () => {
  const post = (day, tags, body) => ({ [`2021-01-0${day}-p.md`]: page({ title: day, tags, category: 'c' }, body) });
  const site = pluginSite(`${ADDRESS} use(blog({ perPage: 2 }));`, {
    ...post(1, 'a'),
    ...post(3, 'a'),
    ...post(5, 'b'),
  });
  await site.render();
  expect((await site.render({ incremental: true })).rendered).toEqual([]);
  const edited = await changeAndCompare(site, post(3, 'a', 'Edited'));
  expect(edited.rendered.toSorted()).toEqual(['2021/01/03/p/index.html', 'categories/c/feed.xml']);
  const added = await changeAndCompare(site, post(6, 'b'));
  expect(added.rendered.filter((path) => path.endsWith('/p/index.html')).toSorted()).toEqual([
    '2021/01/05/p/index.html',
    '2021/01/06/p/index.html',
  ]);
  expect(added.rendered).not.toContain('tags/a/index.html');
  await changeAndCompare(site, { ...post(2, 'A'), ...post(3, 'A') });
  const removed = await changeAndCompare(site, { '2021-01-05-p.md': null, '2021-01-06-p.md': null });
  expect(removed.removed).toContain('tags/b/index.html');
});

test('`stasis post` starts a post that builds, and never overwrites one', async () => {
  const site = blogSite("posts: 'posts', permalink: ':slug/'", {});
  const title = 'He said: "no" #1';
  const first = await site.run(['post', title, '--tags', 'a, C#']);
  expect(first).toMatchObject({ status: 0, stdout: expect.stringMatching(/^blog\/posts\/[\d-]+he-said-no-1\.md\n$/) });
  const path = first.stdout.trim();
  fs.appendFileSync(site.path(path), 'Mine');
  const second = await site.run(['post', title]);
  expect(second).toMatchObject({ status: 1, stderr: expect.stringContaining('exists already') });
  expect(site.read(path)).toMatch(/Mine$/);
  expect((await site.build())['blog/tags/c-sharp/index.html']).toContain('tag|C#|He said: &quot;no&quot; #1');
});

test('a folder of posts may be named _posts', async () => {
  const output = await pluginSite("use(blog({ posts: '_posts', permalink: ':slug/', archives: false }));", {
    '_posts/2021-03-01-a.md': page({ title: 'A' }),
    '_posts/_2021-03-02-b.md': page({ title: 'B', date: '2021-03-02' }),
    '_posts/.env': 'SECRET=1',
    '_posts/site.key': 'SECRET',
    '_drafts/2021-03-03-c.md': page({ title: 'C' }),
  }).build();
  expect(Object.keys(output)).toEqual(['a/index.html', 'index.html']);
});
