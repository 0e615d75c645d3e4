import { expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

test.each([
  ['front matter', '', '---\ndate: 2021-03-01\n---\n'],
  ['a rule, as text', `data({ date: '2021-03-01' });`, ''],
  ['a rule', `data({ date: new Date('2021-03-01') });`, ''],
])('a date from %s cannot be changed, but a copy can', async (_, body, matter) => {
  const site = makeSite({
    'controller.ts': rules(body),
    'a.eta': `${matter}<% date.setUTCFullYear(1999) %>`,
    'b.eta': `${matter}<% const copy = new date.constructor(date); copy.setUTCDate(2) %><%= copy.toJSON() %>`,
  });
  expect((await site.failure()).errors).toMatchObject([
    { file: 'a.eta', message: expect.stringContaining('read-only') },
  ]);
  expect(site.output()).toEqual({ 'b.html': '2021-03-02T00:00:00.000Z' });
});

test("content is what the page shows, also if its template changes its hook's values", async () => {
  const reader = `<%= site.page('m.eta').content %>`;
  const site = makeSite({
    'controller.ts': rules(`before('m.eta', ({ data }) => { data.items = [1, 2]; });`),
    'm.eta': '<%= items.reverse() %>',
    'z.eta': reader,
  });
  expect(await site.build()).toEqual({ 'm.html': '2,1', 'z.html': '2,1' });
});

test('hooks run once for a page that a generator loads and whose template shows the site', async () => {
  const site = makeSite({
    'controller.ts': rules(`let runs = 0;
      before('a.eta', async ({ data, depends }) => { depends('k'); data.runs = ++runs; });
      generate(async ({ site, add, depends }) => { depends('g'); await site.page('a.eta').load(); add('b.html', { content: 'b' }); });`),
    'a.eta': '<%= runs %> <%= site.pages().length %>',
  });
  expect((await site.build())['a.html']).toBe('1 2');
  expect((await site.render({ incremental: true })).rendered).toEqual([]);
});

test('what is inside an object that the controller froze is frozen too', async () => {
  const site = makeSite({
    'controller.ts': rules(`data({ nav: Object.freeze({ items: [] }) });`),
    'a.eta': '<% nav.items.push(1) %>',
    'b.eta': '<%= nav.items.length %>',
  });
  expect((await site.failure()).errors).toMatchObject([{ file: 'a.eta', line: 1 }]);
  expect(site.output()).toEqual({ 'b.html': '0' });
});

test('in a large site, an async hook still runs once for a page whose content is read much later', async () => {
  const site = makeSite({
    'controller.js': rules(`
      let calls = 0;
      before('a.eta', async ({ data, depends }) => void (depends('a'), (data.text = 'a' + ++calls)));
      before('b.eta', ({ data }) => void (data.text = 'b'));
      before('m/[id].eta', () => {});
      expand('m/[id].eta', () => Array.from({ length: 2100 }, (_, id) => ({ id })));
      priority('z.eta', -1);`),
    'a.eta': '<%= text %>',
    'b.eta': '<%= text %>',
    'm/[id].eta': '',
    'z.eta': `<%= site.page('a.eta').content %> <%= site.page('b.eta').content %>`,
  });
  expect((await site.render({ write: false, return: true })).files['z.html']).toBe('a1 b');
});
