import fs from 'node:fs';
import { Webhook } from 'standardwebhooks';
import { expect, test } from 'vitest';
import { hmac, SECRET, serve } from '../support/http.js';
import { makeSite, rules } from '../support/site.js';
import { cmsRules, sharedRedis, until } from '../support/worker.js';

const redis = sharedRedis();

const STANDARD = `whsec_${Buffer.from('a key of twenty-four bytes').toString('base64')}`;
const ECHO = '({ body }) => ({ paths: [], params: { body } })';
const hook = (name, verify, job = ECHO) => `webhook('${name}', { verify: ${verify}, job: ${job} });`;
const open = (job) => ({ 'controller.js': cmsRules(hook('cms', '() => true', job)) });
const BODY = '{ "id":  42, "title": "Café" }';

test('a signed webhook renders the pages that its key reaches', async () => {
  const stage = await serve(redis, {
    'controller.js': cmsRules(`
      before('post.html.eta', ({ data, depends }) => { depends('posts:42'); data.title = entry('42'); });
      ${hook('cms', "{ hmac: process.env.CMS_SECRET, header: 'X-Signature' }", '({ body }) => body.id && { invalidate: [`posts:${body.id}`] }')}`),
    'post.html.eta': '<%= title %>',
  });
  await stage.run();
  stage.cms.save({ 42: 'Saved' });

  const answer = await stage.post('/hooks/cms', BODY, { 'x-signature': hmac(BODY) });
  expect(answer).toMatchObject({ status: 202, body: { id: expect.any(String) } });
  await expect.poll(() => fs.readFileSync(stage.site.path('public/post.html'), 'utf8')).toBe('Saved');
  expect(await stage.post('/hooks/cms', '{}', { 'x-signature': hmac('{}') })).toMatchObject({ status: 204, text: '' });
  expect((await stage.post('/hooks/other', BODY)).status).toBe(404);
});

test('each kind of verify accepts its sender alone, and no secret reaches the log', async () => {
  const controller = [
    hook('hmac', "{ hmac: process.env.CMS_SECRET, header: 'x-sig' }"),
    hook('bearer', '{ token: process.env.CMS_SECRET }'),
    hook('token', "{ token: process.env.CMS_SECRET, header: 'x-key' }"),
    hook('standard', `{ standard: '${STANDARD}' }`),
    hook('own', "async ({ raw, headers }) => headers['x-size'] === String(raw.length)"),
    hook('truthy', "() => 'no'"),
    hook('throws', '() => { throw new Error(process.env.CMS_SECRET); }'),
    hook('leaks', '{ token: process.env.CMS_SECRET }', '() => { throw new Error(process.env.CMS_SECRET); }'),
  ];
  const stage = await serve(redis, { 'controller.js': rules(controller.join('\n')) });
  const standard = (minutes, change = (signature) => signature) => {
    const time = new Date(Date.now() + minutes * 60_000);
    const signature = change(new Webhook(STANDARD).sign('msg_1', time, BODY));
    return { 'webhook-id': 'msg_1', 'webhook-timestamp': Math.floor(time / 1000), 'webhook-signature': signature };
  };
  /** @type {[number, string, object][]} */
  const cases = [
    [202, 'hmac', { 'x-sig': hmac(BODY) }],
    [202, 'hmac', { 'x-sig': `sha256=${hmac(BODY).toUpperCase()}` }],
    [202, 'hmac', { 'x-sig': hmac(BODY, 'base64') }],
    [202, 'hmac', { 'x-sig': `sha256=${hmac(BODY, 'base64')}` }],
    [401, 'hmac', { 'x-sig': hmac(`${BODY} `) }],
    [401, 'hmac', { 'x-sig': hmac(BODY).slice(0, 32) }],
    [401, 'hmac', { 'x-sig': SECRET }],
    [401, 'hmac', {}],
    [202, 'bearer', { authorization: `Bearer ${SECRET}` }],
    [401, 'bearer', { authorization: `Bearer ${SECRET}x` }],
    [202, 'token', { 'x-key': SECRET }],
    [401, 'token', { authorization: SECRET }],
    [202, 'standard', standard(0)],
    [202, 'standard', standard(-1, (signature) => `v1,b2xk ${signature}`)],
    [401, 'standard', standard(-10)],
    [401, 'standard', standard(10)],
    [401, 'standard', { ...standard(0), 'webhook-id': 'msg_2' }],
    [202, 'own', { 'x-size': Buffer.byteLength(BODY) }],
    [401, 'own', {}],
    [401, 'truthy', {}],
    [401, 'throws', {}],
    [500, 'leaks', { authorization: SECRET }],
  ];
  for (const [status, name, headers] of cases) {
    const answer = await stage.post(`/hooks/${name}`, BODY, headers);
    expect(answer.status, `${name} ${JSON.stringify(headers)}`).toBe(status);
    expect(answer.text).not.toContain(SECRET);
  }
  expect((await stage.post('/hooks/hmac', '{ not JSON', { 'x-sig': 'wrong' })).status).toBe(401);

  await expect
    .poll(stage.notes)
    .toContainEqual(expect.stringMatching(/^the webhook "leaks" failed: controller.js:9:\d+: \*{3}$/));
  expect(stage.notes().filter((note) => note.includes('"hmac"'))).toEqual([
    'the webhook "hmac" refused a request: the header x-sig does not match the secret',
    'the webhook "hmac" refused a request: the header x-sig is missing',
  ]);
  expect(stage.worker.stdout + stage.worker.stderr).not.toContain(SECRET);
});

test('a webhook with a missing or empty secret accepts nothing', async () => {
  const controller = [
    hook('hmac', "{ hmac: process.env.CMS_SECRET, header: 'authorization' }"),
    hook('token', '{ token: process.env.NOT_SET }'),
    hook('standard', "{ standard: 'whsec_' }"),
  ];
  const stage = await serve(redis, { 'controller.js': rules(controller.join('\n')) }, { env: { CMS_SECRET: '' } });
  await expect.poll(stage.notes).toContain('the webhook "token" accepts nothing, since its secret is missing or empty');

  for (const authorization of ['', 'Bearer', 'Bearer undefined', hmac(BODY, 'hex', '')]) {
    for (const name of ['hmac', 'token'])
      expect((await stage.post(`/hooks/${name}`, BODY, { authorization })).status).toBe(401);
  }
  const time = Math.floor(Date.now() / 1000);
  const signature = `v1,${hmac(`a.${time}.${BODY}`, 'base64', '')}`;
  const headers = { 'webhook-id': 'a', 'webhook-timestamp': time, 'webhook-signature': signature };
  expect((await stage.post('/hooks/standard', BODY, headers)).status).toBe(401);
});

test('a build needs no secret, and the secret is no input of any page', async () => {
  const files = { 'controller.js': rules(hook('cms', '{ token: process.env.CMS_SECRET }')), 'a.html.eta': 'a' };
  const stage = await serve(redis, files, {
    prepare: async (site) => expect(await site.build()).toEqual({ 'a.html': 'a' }),
  });
  expect((await stage.run({ incremental: true })).rendered).toEqual([]);
});

test('the body may be JSON or a form', async () => {
  const stage = await serve(redis, open());
  const bodyOf = async (...args) => (await stage.stored(await stage.post('/hooks/cms', ...args))).data.params.body;
  const multipart = new FormData();
  multipart.append('id', 'é');

  expect(await bodyOf(BODY, { 'content-type': 'application/vnd.cms+json' })).toEqual({ id: 42, title: 'Café' });
  expect(await bodyOf('\uFEFF[1]', { 'content-type': 'application/x-www-form-urlencoded' })).toEqual([1]);
  expect(await bodyOf(new URLSearchParams('id=a+%C3%A9&tag=1&tag=2&ids[]=3'))).toEqual({
    id: 'a é',
    tag: ['1', '2'],
    ids: ['3'],
  });
  expect(await bodyOf(multipart)).toEqual({ id: 'é' });
  expect(await bodyOf(undefined)).toEqual({});
  for (const bad of ['{"id":', 'null', '<id>1</id>', Buffer.from('{"a":"\xff"}', 'latin1')]) {
    const answer = await stage.post('/hooks/cms', bad);
    expect(answer).toMatchObject({
      status: 400,
      body: { error: expect.stringContaining('cannot read the body as JSON') },
    });
  }
});

test('a job function that gives a bad job queues nothing, and the log says what to mend', async () => {
  const stage = await serve(redis, open('({ body }) => body.job'));
  const cases = [
    [{ invalidates: ['a'] }, '"job" gave the option "invalidates"'],
    [{ queue: 'other' }, '"job" gave the option "queue"'],
    [{ wait: true }, '"job" gave the option "wait"'],
    [{ invalidate: 'a' }, '"invalidate" must be a list of strings'],
    ['posts:1', 'or undefined, not "posts:1"'],
  ];
  for (const [job, message] of cases) {
    expect((await stage.post('/hooks/cms', { job })).status).toBe(500);
    await expect.poll(() => stage.notes().at(-1)).toContain(message);
  }
  expect(await stage.bull().getJobs()).toEqual([]);
});

test('webhooks follow the controller and its imports, and outlast a broken controller', async () => {
  const controller = (name) =>
    rules(hook(name, '() => true', '() => ({ paths: [], params: { n } })'), "import n from './_n.js';");
  const stage = await serve(redis, { 'controller.js': controller('cms'), '_n.js': 'export default 0;' });
  const n = async (name) => (await stage.stored(await stage.post(`/hooks/${name}`))).data.params.n;

  // Enough changes to wear one thread out.
  for (let count = 1; count <= 24; count++) {
    stage.site.write({ '_n.js': `export default ${count};` });
    expect(await n('cms')).toBe(count);
  }
  stage.site.write({ 'controller.js': 'export default (' });
  expect(await n('cms')).toBe(24);
  await expect.poll(() => stage.notes().at(-1)).toMatch(/^webhooks keep their last code .*controller\.js:1/);

  stage.site.write({ 'controller.js': controller('renamed') });
  expect(await n('renamed')).toBe(24);
  expect((await stage.post('/hooks/cms')).status).toBe(404);
});

test('webhooks follow a root whose link a deploy has moved', async () => {
  const release = (n) => rules(hook('cms', '() => true', `() => ({ paths: [], params: { n: ${n} } })`));
  const point = (site, folder) => {
    fs.symlinkSync(folder, site.path('next'));
    fs.renameSync(site.path('next'), site.path('current'));
  };
  const files = { 'one/controller.js': release(1), 'two/controller.js': release(2) };
  const stage = await serve(redis, files, { args: ['--root', 'current'], prepare: (site) => point(site, 'one') });
  const n = async () => (await stage.stored(await stage.post('/hooks/cms'))).data.params.n;

  expect(await n()).toBe(1);
  point(stage.site, 'two');
  expect([await n(), await n()]).toEqual([2, 2]);
});

test('a controller that is broken from the start gives 503 until it is mended', async () => {
  const stage = await serve(redis, { 'controller.js': 'export default (' });
  expect((await stage.post('/hooks/cms')).status).toBe(503);
  stage.site.write(open());
  expect((await stage.post('/hooks/cms')).status).toBe(202);
});

test('a webhook that spins or exits harms neither the worker nor the next request', async () => {
  const job = `({ body }) => { if (body.exit) process.exit(3); if (body.spin) { note('spin'); for (;;); } }`;
  const stage = await serve(redis, open(job));

  expect((await stage.post('/hooks/cms', { exit: true })).status).toBe(503);
  const spinning = stage.post('/hooks/cms', { spin: true });
  await stage.cms.reached('spin');
  expect((await stage.ask('/healthz')).status).toBe(200);
  expect((await spinning).status).toBe(503);
  expect((await stage.post('/hooks/cms', {})).status).toBe(204);
  await until(() => stage.notes().length === 2);
  expect(stage.notes()).toEqual([
    expect.stringContaining('process.exit(3)'),
    expect.stringContaining('stopped after 10 s'),
  ]);
});

test.each([
  ["webhook('a/b', {})", 'needs a name of up to 100 letters'],
  ["webhook('a', { job() {} })", 'the webhook "a" needs "verify" to be { hmac, header }'],
  ["webhook('a', { verify: 'hush', job() {} })", 'needs "verify" to be'],
  ["webhook('a', { verify: { hmac: 'hush', token: 'hush' }, job() {} })", 'needs "verify" to be'],
  ["webhook('a', { verify: { hmac: 'hush' }, job() {} })", 'needs "header" to name the header'],
  ["webhook('a', { verify: { token: 1 }, job() {} })", 'needs "token" to be text'],
  ["webhook('a', { verify: { token: 'hush' } })", 'needs "job", a function'],
  [hook('a', '() => true').repeat(2), 'the webhook "a" is added twice'],
  [hook('a', '() => true'), "call it in the root's controller", 'posts/controller.js'],
])('%s is refused', async (call, message, file = 'controller.js') => {
  const { status, stderr } = await makeSite({ [file]: rules(call) }).run([]);
  expect(status).toBe(1);
  expect(stderr.split('\n')[0]).toContain(message);
  expect(stderr.split('\n')[0]).not.toContain('hush');
});
