import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { QueueEvents } from 'bullmq';
import { expect, onTestFinished, test } from 'vitest';
import { makeStage, ownRedis, sharedRedis, startStage, until } from '../support/worker.js';

const redis = sharedRedis();
const FILES = { 'index.html.eta': 'home<%= params.n %>', 'docs/a.md': 'é' };
const A = '<p>é</p>\n';

/** Asks as the original Ruby client does: subscribes, pushes, and waits for one message. */
function listClient({ connect, queue }) {
  const [subscriber, connection] = [connect(), connect()];
  return async (request) => {
    const id = randomUUID();
    await subscriber.subscribe(`${queue}:response:${id}`);
    const message = once(subscriber, 'message');
    await connection.rpush(`${queue}:requests`, JSON.stringify({ id, ...request }));
    return JSON.parse((await message)[1]);
  };
}

test('a request is answered with texts by source path, or by the name that it used', async () => {
  const stage = await startStage(redis, FILES);
  const ask = listClient(stage);
  expect(await ask({ paths: [], return: true, write: false })).toEqual({ 'index.html.eta': 'home', 'docs/a.md': A });
  expect(await ask({ paths: ['index.html', 'docs'], return: true, write: false })).toEqual({
    'index.html': 'home',
    'docs/a.md': A,
  });
  expect(stage.site.output()).toEqual({});
  const old = { paths: ['index.html.haml'], params: { n: 1 }, return: true, ttl: 60 };
  for (const job of [old, old, { ...old, force: true, distribute: true }]) {
    expect(await ask(job)).toEqual({ 'index.html.haml': 'home1' });
  }
  expect(await ask({ paths: null, params: [], ttl: null, write: null, wait: true, colour: 'red', version: 7 })).toEqual(
    {},
  );
  expect(stage.site.output()).toEqual({ 'index.html': 'home', 'docs/a.html': A });
});

test('with "reply": "list" the answer waits in a list that expires', async () => {
  const { connect, queue } = await startStage(redis, FILES);
  const connection = connect();
  await connection.rpush(
    `${queue}:requests`,
    JSON.stringify({ id: 7, paths: ['index.html'], return: true, reply: 'list' }),
  );
  await until(async () => (await connection.ttl(`${queue}:response:7`)) > 0);
  expect(await connection.blpop(`${queue}:response:7`, 1)).toEqual([`${queue}:response:7`, '{"index.html":"home"}']);
});

test('an answer that cannot be stored fails its job in the log', async () => {
  const { connect, queue, first } = await startStage(redis, FILES);
  const connection = connect();
  await connection.set(`${queue}:response:taken`, 'not a list');
  await connection.rpush(`${queue}:requests`, JSON.stringify({ id: 'taken', wait: true, reply: 'list' }));
  await expect
    .poll(() => first.jobs())
    .toMatchObject([{ status: 'failed', errors: [{ message: expect.stringContaining('cannot store the answer') }] }]);
});

test('a failing or malformed request is answered with its error, and the worker goes on', async () => {
  const stage = await startStage(redis, FILES);
  const ask = listClient(stage);
  const junk = [
    '',
    '{"paths": [secret',
    'null',
    '[]',
    Buffer.from([0xff, 0]),
    '{"id": {}, "wait": true}',
    `{"params":${'['.repeat(1e5)}${']'.repeat(1e5)}}`,
  ];
  await stage.connect().rpush(`${stage.queue}:requests`, ...junk);
  for (const [request, message] of [
    [{ paths: ['nothing.html'] }, 'nothing.html'],
    [{ paths: 'index.html' }, '"paths" must be a list'],
    [{ ttl: '60' }, '"ttl" must be a number'],
    [{ reply: 'mail' }, '"reply" must be'],
    [{ paths: Array(100_001).fill('a') }, '100,000'],
    [{ padding: 'x'.repeat(8 << 20) }, '8 MB'],
  ]) {
    expect(await ask({ ...request, wait: true })).toEqual({ 'stasis:error': expect.stringContaining(message) });
  }
  expect(stage.site.output()).toEqual({});
  expect(await ask({ paths: ['index.html'], return: true })).toEqual({ 'index.html': 'home' });
  await expect.poll(() => stage.first.jobs().filter(({ status }) => status === 'failed')).toHaveLength(junk.length + 6);
  expect(stage.first.stdout).not.toContain('secret');
});

test('requests run once each and in order, even with one id, and with no answer unless they ask', async () => {
  const { connect, queue, site, worker } = makeStage(redis, FILES);
  const connection = connect();
  const requests = Array.from({ length: 120 }, (_, n) =>
    JSON.stringify({ id: 'same', reply: 'list', paths: ['index.html'], params: { n } }),
  );
  await connection.rpush(`${queue}:requests`, ...requests);
  const running = await worker('--concurrency', '1');
  await expect.poll(() => running.jobs().length).toBe(120);
  expect(site.output()).toEqual({ 'index.html': 'home119' });
  expect(await connection.keys(`${queue}:*`)).toEqual([]);
});

test('requests that a dead worker had taken from the list still run, once', async () => {
  const { connect, queue, site, worker, bull } = makeStage(redis, FILES);
  const connection = connect();
  // As a worker leaves them when it dies after adding the first of two.
  await connection.rpush(`${queue}:intake`, 'batch', '{"paths":["index.html"]}', '{"paths":["docs"]}');
  await connection.set(`${queue}:intake:lease`, 'dead worker', 'PX', 1500);
  await bull().add('render', { version: 1, paths: ['index.html'] }, { jobId: 'batch-0' });
  const running = await worker();
  await expect.poll(() => running.jobs().map(({ id }) => id)).toEqual(['batch-0', 'batch-1']);
  expect(site.output()).toEqual({ 'index.html': 'home', 'docs/a.html': A });
});

test('the list is read on a Redis that has no BLMOVE', async () => {
  const stage = await startStage(await ownRedis({ args: () => ['--rename-command', 'BLMOVE', ''] }), FILES);
  expect(await listClient(stage)({ paths: ['index.html'], return: true })).toEqual({ 'index.html': 'home' });
});

test('a plain BullMQ client can add a job and wait for its result', async () => {
  const { bull, connect, queue } = await startStage(redis, FILES);
  const jobs = bull();
  const events = new QueueEvents(queue, { connection: connect() });
  onTestFinished(() => events.close());
  await events.waitUntilReady();
  const run = async (data) => (await jobs.add('any name', data)).waitUntilFinished(events);

  expect(await run({ paths: ['index.html'], return: true, unknown: 1 })).toMatchObject({
    files: { 'index.html': 'home' },
    written: ['index.html'],
  });
  const n = 'x'.repeat(70_000);
  const large = await run({ paths: ['index.html'], params: { n }, return: true });
  expect([large.files, JSON.parse(await connect().get(large.filesKey))]).toEqual([
    undefined,
    { 'index.html': `home${n}` },
  ]);
  await expect(run('index.html')).rejects.toThrow('a job must be an object');
  await expect(run({ version: 2 })).rejects.toThrow('only jobs of version 1');
  await expect(run({ params: { n: 'x'.repeat(8 << 20) } })).rejects.toThrow('8 MB');
});
