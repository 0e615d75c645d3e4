// What a new post costs with the built-in plugins: which parts run, and which pages render.
import { expect, test } from 'vitest';
import { post, posts } from '../support/cms.js';
import { warmSite } from '../support/warm.js';

const NOTING = `const noting = (plugin) => use((verbs) => plugin({ ...verbs,
  generate: (work, options) => verbs.generate((context) => (note(context.part), work(context)), options) }));`;
const tagged = (id, tags = ['all', `t${id % 5}`]) => post(id, {}, { tags });
const many = (count) => Array.from({ length: count }, (_, at) => tagged(at + 1));

test('a new post runs as many parts of a stable blog of 1,200 as of one of 300', async () => {
  const body = `${NOTING} noting(blog({ posts: 'posts', stable: true, archives: { day: false } }));`;
  const counts = [];
  for (const count of [300, 1200]) {
    const { save } = await warmSite(body, many(count));
    const { noted, errors } = await save(post(9000, {}, { tags: ['all', 't1'] }));
    expect(errors).toEqual([]);
    counts.push(noted.length);
  }
  expect(counts[1]).toBeLessThanOrEqual(counts[0] + 1);
  expect(counts[1]).toBeLessThan(25);
});

test("a title runs only the parts of that page's fallbacks", async () => {
  const { save, expectClean } = await warmSite(`${NOTING} noting(i18n({ locales: ['en', 'fr', 'de'] }));`, posts(20));
  const { noted, rendered } = await save(post(3, {}, { title: 'New' }));
  expect(noted.map(([locale, page]) => locale + page.id).sort()).toEqual(['de3', 'fr3']);
  expect(rendered).toEqual(['de/posts/post-3.html', 'fr/posts/post-3.html', 'posts/post-3.html']);
  await expectClean();
});

test.each([
  ['related()', '<%= related({ limit: 2 }).join() %>', [1, 2, 3, 4].map((id) => tagged(id, ['a'])), tagged(9, ['b'])],
  ['tagCloud()', '<%= tagCloud().map((tag) => tag.name + tag.weight) %>', many(20), tagged(21, ['all'])],
])('with %s, a new post renders only the pages whose result differs', async (plugin, layout, entries, added) => {
  const { cms, save, open, expectClean } = await warmSite(`layout('_l.eta'); use(${plugin});`, entries, {
    '_l.eta': layout,
  });
  expect((await save(added)).rendered).toEqual([`posts/post-${added.id}.html`]);
  cms.save(tagged(30, added.data.tags));
  const { rendered, written } = await open('build').run({ incremental: true });
  expect(rendered).toEqual(written);
  expect(rendered.length).toBeLessThan(3);
  await save(tagged(31, ['a', 'new']));
  await expectClean();
});

test("a page that shows a cloud's counts renders for a new post", async () => {
  const files = { 'cloud.txt.eta': '<%= tagCloud({ limit: 1 }).map((tag) => tag.count) %>' };
  const { site, save } = await warmSite('use(tagCloud());', many(20), files);
  await save(tagged(21, ['all']));
  expect(site.read('public/cloud.txt')).toBe('21');
});

test('a post with no alias does not run redirects()', async () => {
  const { save } = await warmSite(`${NOTING} noting(redirects());`, [post(1, {}, { aliases: ['/old/'] })]);
  expect((await save(post(2))).noted).toEqual([]);
  expect((await save(post(3, {}, { aliases: ['/older/'] }))).written).toContain('older/index.html');
});
