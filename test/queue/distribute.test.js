import { expect, test } from 'vitest';
import { cmsRules, makeStage, rejection, sharedRedis, SHOP, startStage } from '../support/worker.js';

const redis = sharedRedis();
const pages = (folder, count) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, n) => [`${folder}/${n}.html.eta`, `${folder} ${n} <%= params.v %>`]),
  );

test('a distributed job is shared by the workers, keeps priorities, and prunes and runs after hooks once', async () => {
  const { site, cms, run, worker, connect, queue } = makeStage(redis, {
    ...pages('high', 8),
    ...pages('low', 8),
    'gone.md': 'gone',
    'odd {a,b}*.txt': 'odd',
  });
  await site.render();
  site.write({
    'gone.md': null,
    'controller.js': cmsRules(`
      priority('high', 1);
      before('high', async () => { note('pids', process.pid); await gate('high'); });
      before('low', () => note('seen', fs.readdirSync(at('../site/public/high')).filter((name) => entry('../site/public/high/' + name).endsWith('new')).length));
      after(({ written, removed }) => note('after', written.length + ' ' + removed));`),
  });
  const workers = await Promise.all([1, 2].map(() => worker('--concurrency', '1')));
  const job = run({ distribute: true, params: { v: 'new' } });
  await expect.poll(() => new Set(cms.notes('pids'))).toEqual(new Set(workers.map(({ pid }) => `${pid}`)));
  cms.open('high');
  const { rendered, written, removed } = await job;

  expect([rendered.length, written.length, removed]).toEqual([17, 16, ['gone.html']]);
  expect(cms.notes('pids')).toHaveLength(8);
  expect(cms.notes('seen')).toEqual(Array(8).fill('8'));
  expect(cms.notes('after')).toEqual(['16 gone.html']);
  expect(await site.render({ params: { v: 'new' } })).toMatchObject({ written: [], removed: [] });
  expect(await connect().keys(`${queue}:flow:*`)).toEqual([]);
});

test('a distributed job returns, caches and invalidates as any other', async () => {
  const { cms, run, site } = await startStage(redis, SHOP);
  const paths = ['index.html', 'products/1.html', 'products/2.html'];
  const job = { paths, distribute: true, return: true, ttl: 60 };
  cms.save({ 1: 'one', 2: 'two' });
  expect((await run(job)).files).toEqual({
    'index.html': 'featured: one',
    'products/1.html': 'one',
    'products/2.html': 'two',
  });
  expect((await run(job)).cached).toEqual(paths);
  cms.save({ 1: 'uno', 2: null });
  expect(await run({ invalidate: ['product:1', 'product:2'], distribute: true })).toMatchObject({
    written: ['index.html', 'products/1.html'],
    removed: ['products/2.html'],
  });
  expect(site.output()).toEqual({ 'index.html': 'featured: uno', 'products/1.html': 'uno' });
  expect(await run({ paths: [], distribute: true })).toMatchObject({ rendered: [], removed: [] });
});

test('a distributed build renders dynamic pages with the params that they were written with', async () => {
  const { cms, run, site } = await startStage(redis, SHOP);
  cms.save({ 1: 'one' });
  await run({ paths: ['products/1.html'], params: { lang: 'fr' } });
  cms.save({ 1: 'uno' });
  await run({ distribute: true });
  expect(site.read('public/products/1.html')).toBe('unofr');
});

test('a page that fails in a part keeps its output, and fails the job once', async () => {
  const { site, run } = await startStage(redis, pages('a', 6));
  await run();
  site.write({ 'a/3.html.eta': '<%= nothing %>' });
  const error = await rejection(run({ paths: ['a', 'missing.html'], distribute: true, params: { v: 1 } }));
  expect(error.errors.map(({ file, message }) => file ?? /missing\.html/.exec(message)?.[0]).sort()).toEqual([
    'a/3.html.eta',
    'missing.html',
  ]);
  expect([error.result.written.length, site.read('public/a/3.html')]).toEqual([5, 'a 3 ']);
});

test('a distributed job outlives the worker that planned it', async () => {
  const files = {
    ...pages('a', 6),
    'controller.js': cmsRules(`before('a/5.html.eta', () => gate('last')); after(() => note('after'));`),
  };
  const { cms, run, first, worker } = await startStage(redis, files, '--lock-time', '1', '--concurrency', '1');
  const job = run({ distribute: true });
  await cms.reached('last');
  await first.kill();
  cms.open('last');
  await worker('--lock-time', '1');
  expect((await job).written).toHaveLength(6);
  expect(cms.notes('after')).toHaveLength(1);
});
