import { expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

const POST = '---\ntitle: T\nhero: H\n---\n';

const siteWith = (code, controller = '') =>
  makeSite({
    'controller.js': rules(`layout('main');\n${controller}`),
    '_layouts/main.eta': `<%= content %>\n${code}`,
    'a.md': POST,
    'b.md': POST,
  });

test.each([
  ['page.title', 'page.data.title'],
  ['page.hero', 'page.data.hero'],
  ['site.pages()[0].title', 'page.data.title'],
  ['site.title', 'meta.title'],
  ['site.url', 'site.settings.url'],
  ['site.posts', "site.pages('posts')"],
  ['site.data', '_data/menu.yaml'],
])('%s in a layout gives one warning at its line, which says %s', async (code, advice) => {
  expect((await siteWith(`<%= ${code} %>`).render()).warnings).toEqual([
    { file: '_layouts/main.eta', line: 2, message: expect.stringContaining(advice) },
  ]);
});

test.each([
  `before(({ page, data }) => void (data.x = page.title));`,
  `generate(({ site, add }) => add('x.txt', { content: String(site.title) }));`,
])('in a controller, %s gives one warning at its line', async (code) => {
  expect((await siteWith('', code).render()).warnings).toMatchObject([{ file: 'controller.js', line: 3 }]);
});

test('the right names give no warning, nor does code that looks a page over', async () => {
  const site = siteWith(`<%= page.data.title %><%= site.settings.url %><%= JSON.stringify(page) %><%= page.then %>`);
  expect((await site.render()).warnings).toEqual([]);
});
