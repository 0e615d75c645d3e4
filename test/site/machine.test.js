import { expect, test } from 'vitest';
import { makeSite } from '../support/site.js';

test("dates and order do not depend on the machine's time zone or language", async () => {
  const titles = ['Zebra', 'ärger', 'Apple', 'part 10', 'part 2'];
  const site = makeSite({
    ...Object.fromEntries(titles.map((title, n) => [`p/${n}.md`, `---\ntitle: ${title}\ndate: 2021-03-01\n---\n`])),
    'list.txt.eta': [
      `<%= site.pages().sortBy('title').map((p) => p.data.title) %>`,
      `<%= site.pages().sortBy('date', 'desc').map((p) => p.source) %>`,
      `<%= formatDate(site.page('p/0.md').data.date, { dateStyle: 'long' }) %>`,
    ].join('\n'),
  });
  for (const [TZ, LANG] of [
    ['Pacific/Honolulu', 'sv_SE.UTF-8'],
    ['Pacific/Kiritimati', 'ja_JP.UTF-8'],
  ]) {
    expect((await site.run([], { TZ, LANG, LC_ALL: LANG })).status).toBe(0);
    expect(site.read('public/list.txt').split('\n')).toEqual([
      'Apple,ärger,part 2,part 10,Zebra',
      'p/0.md,p/1.md,p/2.md,p/3.md,p/4.md',
      'March 1, 2021',
    ]);
  }
});

test('a query and its sorting are computed once, however many pages ask', async () => {
  const page = `<%= site.memo(site.pages().sortBy('title').where('tag', undefined), () => page.path) %>`;
  expect(await makeSite({ 'a.eta': page, 'b.eta': page }).build()).toEqual({ 'a.html': 'a.html', 'b.html': 'a.html' });
});
