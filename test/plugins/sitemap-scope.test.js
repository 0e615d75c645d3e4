import { expect, test } from 'vitest';
import { ADDRESS, page, pluginRules, pluginSite } from '../support/plugins.js';

test('a sitemap in a folder warns once of the pages that lie outside it', async () => {
  const files = { 'a.md': 'A', 'subway.md': 'B', 'sub/c.md': 'C' };
  const { warnings } = await pluginSite(`${ADDRESS} use(sitemap({ path: 'sub/sitemap.xml' }));`, files).render();
  expect(warnings).toMatchObject([{ file: 'a.md', message: expect.stringContaining('sub/sitemap.xml lists /a.html') }]);
});

test('a permalink that leaves the sitemap’s folder is a warning, until the sitemap moves up', async () => {
  const site = pluginSite(ADDRESS, {
    'sub/controller.js': pluginRules('use(sitemap());'),
    'sub/a.md': 'A',
    'b.md': 'B',
  });
  expect((await site.render()).warnings).toEqual([]);
  site.write({ 'sub/a.md': page({ permalink: '/a/' }) });
  const advice = "sitemap({ path: '/sub-sitemap.xml' })";
  expect((await site.render()).warnings).toMatchObject([
    { file: 'sub/a.md', message: expect.stringContaining(advice) },
  ]);
  site.write({ 'sub/controller.js': pluginRules(`use(${advice});`) });
  expect((await site.render()).warnings).toEqual([]);
});
