// A new process takes the pure parts of a generator from `.stasis/parts/`.
import fs from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { post, posts } from '../support/cms.js';
import { warmSite } from '../support/warm.js';

const NUMBERS = Array.from({ length: 12 }, (_, at) => at);
const generator = ({ options = '{ pure: true }', more = '' } = {}) => `generate((context) => {
  const { site, add, each, part: [number] } = context;
  if (number === undefined) return each(${JSON.stringify(NUMBERS)}, ${options});
  note(number);
  ${more}
  const pair = site.pages('posts').sortBy('date').slice(2 * number, 2 * number + 2);
  add(number + '.txt', { template: '_pair.eta', data: { pair, more: { day: new Date(0), none: undefined, first: pair[0] } } });
});`;
const FILES = {
  '_pair.eta':
    '<%= pair.map((each) => each.data.title) %> <%= more.day.getTime() %> <%= Object.keys(more) %> <%= more.first.url %>',
};
const siteWith = (body, files) => warmSite(body, posts(25), { ...FILES, ...files });
const ranAtStart = async ({ open }) => (await open().run({ load: true })).noted;

afterEach(() => vi.unstubAllEnvs());

test('a new process runs none of them, and their pages follow later changes', async () => {
  const { site, open, expectClean } = await siteWith(generator());
  const worker = open();
  expect(await worker.save(post(3, {}, { title: 'New' }))).toMatchObject({
    noted: [],
    rendered: ['posts/post-3.html', '1.txt'].sort(),
  });
  expect(site.read('public/1.txt')).toBe('New,Title 4 0 day,none,first /posts/post-3.html');
  expect((await worker.remove(22)).noted.sort()).toEqual([10, 11]);
  expect(await open('build').run({ incremental: true })).toMatchObject({ rendered: [], errors: [] });
  await expectClean();
});

test('it runs those whose inputs have changed since', async () => {
  const warm = await siteWith(generator());
  await warm.save(post(21, {}, { date: new Date(Date.UTC(2025, 0, 1)) }));
  expect(await ranAtStart(warm)).toEqual([10, 11]);
  await warm.open().save(post(1));
  await warm.expectClean();
});

test('after many have changed, the next process has them in the cache again', async () => {
  const warm = await siteWith(generator());
  await warm.remove(1);
  expect([await ranAtStart(warm), await ranAtStart(warm)]).toEqual([NUMBERS, []]);
});

test('a list that comes as an item keeps its pages, wherever they now stand', async () => {
  const body = `generate(({ site, add, each, part: [item] }) => {
    if (item) return add(item.pair[0].id + '.txt', { template: '_item.eta', data: { item } });
    const all = site.pages('posts').sortBy('date', 'desc');
    each(${JSON.stringify(NUMBERS)}.map((at) => ({ pair: all.slice(all.length - at - 2, all.length - at) })), { pure: true });
  });`;
  const { site, save, open } = await siteWith(body, { '_item.eta': '<%= item.pair.map((each) => each.id) %>' });
  await save(post(26));
  await open().run({ only: ['2.txt'] });
  expect(site.read('public/2.txt')).toBe('2,1');
});

test('the rules describe their pages afresh', async () => {
  const rule = "data('*.txt', () => ({ word: process.env.WORD }));";
  vi.stubEnv('WORD', 'old');
  const { site, open } = await siteWith(generator() + rule, { '_pair.eta': '<%= word %>' });
  vi.stubEnv('WORD', 'new');
  expect((await open().save(post(25))).noted).toEqual([]);
  expect(site.read('public/0.txt')).toBe('new');
});

test.each([
  ['are not called pure', { options: '{}' }],
  ['warn', { more: "context.warn('mind');" }],
  ['give a function', { more: "add(number + '.json', { content: () => '' });" }],
  ['ask for parts', { more: 'if (context.part.length === 1) each([1]); else return;' }],
])('parts that %s run in every process', async (_, options) => {
  expect(new Set(await ranAtStart(await siteWith(generator(options))))).toEqual(new Set(NUMBERS));
});

test('they run after a change to the controller, in a full build, and where the cache is damaged', async () => {
  const warm = await siteWith(generator());
  const { site, open } = warm;
  site.write({ 'controller.js': site.read('controller.js').replace('new Date(0)', 'new Date(1)') });
  expect(await ranAtStart(warm)).toEqual(NUMBERS);
  expect((await open('build').run({})).noted).toEqual(NUMBERS);
  const [name, ...others] = fs.readdirSync(site.path('.stasis/parts'));
  expect(others).toEqual([]);
  fs.truncateSync(site.path(`.stasis/parts/${name}`), 100);
  expect([await ranAtStart(warm), await ranAtStart(warm)]).toEqual([NUMBERS, []]);
});

test("a blog's stable pages follow options that come from the environment, and give way to a page of the site", async () => {
  vi.stubEnv('PER_PAGE', '2');
  const body =
    "use(blog({ posts: 'posts', stable: true, perPage: Number(process.env.PER_PAGE), templates: { list: '_list.eta' } }));";
  const { site, open, expectClean } = await siteWith(body, { '_list.eta': '[<%= posts.map((each) => each.id) %>]' });
  expect(fs.readdirSync(site.path('.stasis/parts'))).not.toEqual([]);
  vi.stubEnv('PER_PAGE', '1');
  await open().save(post(25));
  expect(site.read('public/page/3/index.html')).toContain('[3]');
  site.write({ 'page/3/index.html.eta': 'Mine' });
  expect((await open().run({ incremental: true })).errors).toEqual([]);
  expect(site.read('public/page/3/index.html')).toBe('Mine');
  await expectClean();
});
