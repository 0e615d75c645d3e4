import { expect, test } from 'vitest';
import { paginate } from '../../dist/index.js';

const newestFirst = (count) => Array.from({ length: count }, (_, index) => count - index);
const pagesOf = (count, path = 'blog/') => paginate(newestFirst(count), { perPage: 3, path, stable: true });

test('older pages are full and numbered from the oldest, and the front page has the rest and the totals', () => {
  const ends = { firstUrl: '/blog/', lastUrl: '/blog/page/1/' };
  expect(pagesOf(7).map(({ path }) => path)).toEqual([
    '/blog/index.html',
    '/blog/page/2/index.html',
    '/blog/page/1/index.html',
  ]);
  expect(pagesOf(7).map(({ pagination }) => pagination)).toEqual([
    { ...ends, items: [7], page: 3, pageCount: 3, itemCount: 7, next: 2, url: '/blog/', nextUrl: '/blog/page/2/' },
    {
      ...ends,
      items: [6, 5, 4],
      page: 2,
      previous: 3,
      next: 1,
      url: '/blog/page/2/',
      previousUrl: '/blog/',
      nextUrl: '/blog/page/1/',
    },
    { ...ends, items: [3, 2, 1], page: 1, previous: 2, url: '/blog/page/1/', previousUrl: '/blog/page/2/' },
  ]);
});

test('each item stands once, and a new one changes the front page and at most two others', () => {
  for (let count = 0; count < 20; count++) {
    const [before, after] = [pagesOf(count), pagesOf(count + 1)];
    expect(after.flatMap(({ pagination }) => pagination.items)).toEqual(newestFirst(count + 1));
    const known = new Set(before.map((each) => JSON.stringify(each)));
    const changed = after.filter((each) => !known.has(JSON.stringify(each)));
    expect(changed[0]).toBe(after[0]);
    expect(changed).toHaveLength(count === 0 || count % 3 > 0 ? 1 : Math.min(3, after.length));
  }
});

test('an empty list has its front page', () => {
  expect(pagesOf(0)).toMatchObject([{ path: '/blog/index.html', pagination: { items: [], page: 1, pageCount: 1 } }]);
});

test.each(['p:page.html', (page) => `p${page}.html`])('the front page is number 0 in the path %s', (path) => {
  expect(pagesOf(7, path).map((each) => each.path)).toEqual(['/p0.html', '/p2.html', '/p1.html']);
});

test('stable must be true or false', () => {
  expect(() => paginate([], { path: 'a/', stable: 'yes' })).toThrow('needs stable to be true or false, not "yes"');
});
