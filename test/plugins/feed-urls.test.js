import { expect, test } from 'vitest';
import { page, pluginSite, readXml } from '../support/plugins.js';

test.each([
  ['/about/', 'https://example.com/sub/about/', 'https://example.com/sub/about/'],
  ['/sub/about/', 'https://example.com/sub/about/', 'https://example.com/sub/about/'],
  ['me.html', 'https://example.com/sub/me.html', 'https://example.com/sub/posts/me.html'],
  ['//example.org/me', 'https://example.org/me', 'https://example.org/me'],
  ['mailto:jo@example.org', 'mailto:jo@example.org', 'mailto:jo@example.org'],
])('an author’s URL %s is absolute in a feed', async (url, ofFeed, ofEntry) => {
  const author = { name: 'Jo', url };
  const feeds = ['feed.atom', 'feed.json'].map((path) => `use(feed(${JSON.stringify({ path, author })}));`);
  const output = await pluginSite(`settings({ url: 'https://example.com/sub/' }); ${feeds.join('')}`, {
    'posts/a.md': page({ date: '2021-03-01', author }),
  }).build();
  expect(readXml(output['feed.atom'], 'uri')).toEqual([ofFeed, ofEntry]);
  expect(JSON.parse(output['feed.json'])).toMatchObject({
    authors: [{ url: ofFeed }],
    items: [{ authors: [{ url: ofEntry }] }],
  });
});
