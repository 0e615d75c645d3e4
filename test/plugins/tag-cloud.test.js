import { expect, test } from 'vitest';
import { changeAndCompare, page, pluginRules, pluginSite } from '../support/plugins.js';

const cloud = (call, fields) => `<%= ${call}.map((tag) => [${fields}].join(' ')).join() %>`;
const PAGES = {
  'a.md': page({ tags: ['Web Dev', 'mid', 'rare'], date: '2021-01-01' }),
  'b.md': page({ tags: ['Web Dev', 'mid'], date: '2021-01-02' }),
  'c.md': page({ tags: 'web-dev', date: '2021-01-03' }),
  'd.md': page({ tags: 'webdev', topics: 'other', date: '2021-01-04' }),
};

test('tags come by name, with counts and weight classes', async () => {
  const output = await pluginSite('use(tagCloud());', {
    ...PAGES,
    'all.html.eta': cloud('tagCloud()', 'tag.name, tag.count, tag.className'),
    'top.html.eta': cloud('tagCloud({ limit: 2, weights: 3 })', 'tag.slug, tag.weight'),
    'key.html.eta': cloud("tagCloud({ key: 'topics' })", 'tag.name, tag.weight'),
  }).build();
  expect(output['all.html']).toBe('mid 2 weight-3,rare 1 weight-1,Web Dev 4 weight-5');
  expect(output['top.html']).toBe('mid 1,web-dev 3');
  expect(output['key.html']).toBe('other 1');
});

test('with a blog, tags have its names and URLs, also after a change', async () => {
  const site = pluginSite("use(tagCloud()); use(blog({ tags: 't/:slug/', names: { mid: 'Middle' } }));", {
    ...PAGES,
    'all.html.eta': cloud('tagCloud()', 'tag.name, tag.url'),
  });
  await site.render();
  await changeAndCompare(site, { 'a.md': null });
  expect(site.output()['all.html']).toBe('Middle /t/mid/,Web Dev /t/web-dev/');
});

test('only the folder’s pages count', async () => {
  const output = await pluginSite('', {
    ...PAGES,
    'in/controller.js': pluginRules('use(tagCloud());'),
    'in/all.html.eta': page({ tags: 'mid' }, cloud('tagCloud()', 'tag.name, tag.count')),
  }).build();
  expect(output['in/all.html']).toBe('mid 1');
});
