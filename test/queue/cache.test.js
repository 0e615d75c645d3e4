import { expect, test } from 'vitest';
import { cmsRules, sharedRedis, SHOP, startStage } from '../support/worker.js';

const redis = sharedRedis();
const PAGE = 'products/1.html';

/** A shop whose first product was cached as "old", and has since become "new" in the CMS. */
async function cachedShop(...args) {
  const stage = await startStage(redis, SHOP, ...args);
  /** The page's text, with a star if it came from the cache. */
  const ask = async (job) => {
    const { files, cached } = await stage.push({ paths: [PAGE], return: true, ...job });
    return files[PAGE] && files[PAGE] + (cached.includes(PAGE) ? '*' : '');
  };
  stage.cms.save({ 1: 'old' });
  expect(await ask({ ttl: 60 })).toBe('old');
  stage.cms.save({ 1: 'new' });
  return { ...stage, ask };
}

test('a job with return is served from the cache, by any name and any worker, unless it has force', async () => {
  const { ask, push, first, worker } = await cachedShop();
  expect(await push({ paths: [PAGE], return: true })).toMatchObject({ cached: [PAGE], rendered: [], written: [] });
  expect(await ask({ ttl: 5, paths: [`/${PAGE}`] })).toBe('old*');
  await first.kill('SIGTERM');
  await worker();
  expect(await ask()).toBe('old*');
  expect(await ask({ force: true, ttl: 60 })).toBe('new');
  expect(await ask()).toBe('new*');
  expect([await ask({ force: true }), await ask()]).toEqual(['new', 'new']);
});

test('an entry ends with its ttl', async () => {
  const { ask, cms } = await cachedShop();
  await ask({ force: true, ttl: 0.3 });
  cms.save({ 1: 'newer' });
  await expect.poll(() => ask()).toBe('newer');
});

test('other params have their own entries', async () => {
  const { ask } = await cachedShop();
  expect(await ask({ params: { lang: 'fr', x: 1 }, ttl: 60 })).toBe('newfr');
  expect([await ask(), await ask({ params: { x: 1, lang: 'fr' } })]).toEqual(['old*', 'newfr*']);
});

test('a job without return always renders, and the cache does not undo it', async () => {
  const { ask, run, site, cms } = await cachedShop();
  await ask({ params: { lang: 'fr' }, ttl: 60, write: false });
  cms.save({ 1: 'saved' });
  expect(await run({ paths: [PAGE] })).toMatchObject({ rendered: [PAGE], cached: [] });
  expect([await ask(), await ask({ params: { lang: 'fr' }, write: false })]).toEqual(['saved', 'savedfr']);
  cms.save({ 1: 'again' });
  await run({ paths: [PAGE], ttl: 60 });
  expect([await ask(), site.read(`public/${PAGE}`)]).toEqual(['again*', 'again']);
});

test('a deleted page does not come back from the cache, even if it never had a file', async () => {
  const { ask, run, site, cms, push } = await cachedShop();
  const other = { paths: ['products/2.html'], return: true };
  cms.save({ 2: 'two' });
  await push({ ...other, ttl: 60, write: false });
  cms.save({ 1: null, 2: null });
  expect((await run({ paths: [PAGE, 'products/2.html'] })).removed).toEqual([PAGE]);
  expect([await ask(), (await push(other)).files, site.output()]).toEqual([undefined, {}, {}]);
});

test('a hit writes only a file that is missing', async () => {
  const { push, site } = await cachedShop();
  const hit = (job) => push({ paths: [PAGE], return: true, ...job });
  site.write({ [`public/${PAGE}`]: 'edited' });
  expect([(await hit()).written, site.output()]).toEqual([[], { [PAGE]: 'edited' }]);
  site.write({ [`public/${PAGE}`]: null });
  expect([(await hit({ write: false })).written, site.output()]).toEqual([[], {}]);
  expect([await hit(), site.output()]).toMatchObject([{ cached: [PAGE], written: [PAGE] }, { [PAGE]: 'old' }]);
});

test('a changed template or controller never gets the old output', async () => {
  const { ask, site, cms } = await cachedShop();
  site.write({ 'products/[id].html.eta': '<%= name %>!' });
  expect(await ask({ ttl: 60 })).toBe('new!');
  cms.save({ 1: 'newer' });
  site.write({ 'controller.js': SHOP['controller.js'].replace('entry(params.id)', 'entry(params.id).toUpperCase()') });
  expect(await ask()).toBe('NEWER!');
});

test('an invalidation drops the pages that its key reaches, with any params, and no others', async () => {
  const { ask, run, push, cms } = await cachedShop();
  const other = { paths: ['products/2.html'], return: true, ttl: 60 };
  cms.save({ 2: 'two' });
  await push(other);
  await ask({ params: { lang: 'fr' }, ttl: 60, write: false });
  cms.save({ 1: 'newer' });
  await run({ invalidate: ['product:1'], ttl: 60 });
  expect([await ask(), await ask({ params: { lang: 'fr' }, write: false })]).toEqual(['newer*', 'newerfr']);
  expect((await push(other)).cached).toEqual(other.paths);
});

test.each([
  ['an invalidation', { invalidate: ['product:1'] }],
  ['a save', { paths: [PAGE] }],
])('%s that arrives while a page is rendering keeps it out of the cache', async (_, job) => {
  const { ask, run, cms } = await cachedShop();
  const preview = { params: { lang: 'fr' }, write: false };
  cms.save({ hold: 'slow' });
  const slow = ask({ ...preview, ttl: 60 });
  await cms.reached('slow');
  cms.save({ 1: 'newer', hold: null });
  await run(job);
  cms.open('slow');
  expect([await slow, await ask(preview)]).toEqual(['newfr', 'newerfr']);
});

test('a key reaches cached pages through a generator', async () => {
  const { push, run, cms } = await startStage(redis, {
    'controller.js': cmsRules(
      `generate(async ({ add, depends }) => { depends('list'); add('a.txt', { content: entry('a') }); })`,
    ),
  });
  const preview = { paths: ['a.txt'], return: true, write: false, ttl: 60, params: { v: 1 } };
  cms.save({ a: 'old' });
  await run();
  await push(preview);
  cms.save({ a: 'new' });
  expect((await run({ invalidate: ['list'] })).written).toEqual(['a.txt']);
  expect((await push(preview)).files).toEqual({ 'a.txt': 'new' });
});

test('--cache-size bounds the cache', async () => {
  const { push } = await startStage(redis, { '[n].txt.eta': "<%~ 'x'.repeat(400_000) %>" }, '--cache-size', '1');
  const paths = ['1.txt', '2.txt', '3.txt'];
  for (const path of paths) await push({ paths: [path], ttl: 60, wait: true, write: false });
  expect((await push({ paths, return: true, write: false })).cached).toEqual(['2.txt', '3.txt']);
});
