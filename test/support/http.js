// A worker that listens on a free port of loopback.
import { createHmac } from 'node:crypto';
import { makeStage, spawnStasis, until } from './worker.js';

export const TOKEN = 'token-of-the-worker';
export const SECRET = 'secret-of-the-cms';
export const BEARER = { authorization: `Bearer ${TOKEN}` };

export const hmac = (text, encoding = 'hex', secret = SECRET) =>
  createHmac('sha256', secret).update(text).digest(encoding);

/** A stage whose worker listens. It may still be waiting for Redis. */
export async function listen(redis, files, { env, args = [], prepare } = {}) {
  const stage = makeStage(redis, files);
  await prepare?.(stage.site);
  const flags = ['-s', redis.url, '--queue', stage.queue, '--json', '--http', '0', ...args];
  const worker = spawnStasis(stage.site, flags, { STASIS_TOKEN: TOKEN, CMS_SECRET: SECRET, ...env });
  const events = (name) => worker.lines().filter(({ event }) => event === name);
  await until(() => events('listening').length > 0 || worker.stderr.includes('error'));
  const url = events('listening')[0]?.url;
  if (!url) throw new Error(`the worker ended:\n${worker.stderr}`);

  async function ask(path, init) {
    const response = await fetch(new URL(path, url), init);
    const text = await response.text();
    const isJson = text !== '' && response.headers.get('content-type') === 'application/json';
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
  }
  /** A plain object is sent as JSON. */
  function post(path, body, headers = {}) {
    if (body?.constructor !== Object) return ask(path, { method: 'POST', body, headers });
    return post(path, JSON.stringify(body), { 'content-type': 'application/json', ...headers });
  }
  return {
    ...stage,
    worker,
    url,
    ask,
    post,
    job: (options) => post('/jobs', options, BEARER),
    /** What Redis has of the job that an answer names. */
    stored: ({ body }) => stage.bull().getJob(body.id),
    notes: () => events('http').map(({ message }) => message),
    /** The value of each series. */
    async metrics() {
      const lines = (await ask('/metrics')).text.split('\n').filter((line) => /^\w/.test(line));
      return Object.fromEntries(lines.map((line) => line.split(' ')).map(([name, value]) => [name, Number(value)]));
    },
  };
}

/** A stage whose worker listens and takes jobs. */
export async function serve(redis, files, options) {
  const stage = await listen(redis, files, options);
  await stage.worker.ready();
  return stage;
}
