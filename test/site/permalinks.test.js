import { expect, test } from 'vitest';
import { page, pluginSite } from '../support/plugins.js';
import { makeSite, rules } from '../support/site.js';

test.each([
  ['/%e3%81%82/', 'あ', '/%E3%81%82/'],
  ['/100%-caf%C3%A9%20au/', '100%-café au', '/100%25-caf%C3%A9%20au/'],
  ['/100%25/', '100%', '/100%25/'],
  ['/a%2Fb%5C%00%e3/', 'a%2Fb%5C%00%e3', '/a%252Fb%255C%2500%25e3/'],
])('the permalink or alias %s is the folder %s', async (path, folder, url) => {
  const site = pluginSite(`data('b.md', { aliases: '/old${path}' }); use(redirects());`, {
    'a.eta': page({ permalink: path }, '<%= page.url %>'),
    'b.md': 'B',
  });
  expect(await site.build()).toMatchObject({
    [`${folder}/index.html`]: url,
    [`old/${folder}/index.html`]: expect.stringContaining('/b.html'),
  });
});

test('encoded dots do not lead out of the destination', async () => {
  const site = makeSite({ 'a.md': page({ permalink: '/%2e%2e/a/' }) });
  expect((await site.failure()).message).toMatch(/a\.md:2: cannot write to/);
});

test('an encoded slug is decoded, whether from front matter, a rule or the name of the file', async () => {
  const blog = "use(blog({ permalink: ':slug/', index: false, archives: false }));";
  const output = await pluginSite(`data('*-b.md', { slug: 'caf%C3%A9' }); ${blog}`, {
    '2021-03-01-a.md': page({ slug: '%e3%81%82' }),
    '2021-03-01-b.md': 'B',
    '2021-03-01-%e3%81%84.md': 'C',
    'slug.eta': "<%= slugify('%e3%81%86 or %20') %>",
  }).build();
  expect(Object.keys(output)).toEqual(['café/index.html', 'slug.html', 'あ/index.html', 'い/index.html']);
  expect(output['slug.html']).toBe('う-or-20');
});

test.each(['/:year/:title/', '/blog/post-:slug.html', '/{{ title | slugify }}/', '/<%= slug %>/', '/{slug}/'])(
  'the permalink %s gives a warning that names route()',
  async (permalink) => {
    const { warnings } = await makeSite({ 'a.md': page({ title: 'A', permalink }) }).render();
    expect(warnings).toEqual([{ file: 'a.md', line: 3, message: expect.stringContaining('route()') }]);
  },
);

test('a placeholder from a rule gives the warning too, and a colon that is meant gives none', async () => {
  const site = makeSite({
    'controller.js': rules("data('a.md', { permalink: '/:title/' });"),
    'a.md': 'A',
    'b.md': page({ permalink: '/Help:Contents/' }),
    'c.md': page({ permalink: '/css/%3Ahover/' }),
  });
  expect((await site.render()).warnings).toMatchObject([{ file: 'a.md' }]);
  expect(site.output()).toHaveProperty(['css/:hover/index.html']);
});
