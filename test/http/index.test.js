import { expect, test } from 'vitest';
import { startWorker } from '../../dist/http/index.js';
import { execute, makeSite, rules } from '../support/site.js';
import { sharedRedis } from '../support/worker.js';

const redis = sharedRedis();

test('a program starts a worker that listens, and ends by itself once it has closed it', async () => {
  const site = makeSite({
    'controller.js': rules(`webhook('cms', { verify: () => true, job() {} });`),
    'a.html.eta': '<%= params.lang %>',
    '_program.mjs': `
      import { startWorker } from '${new URL('../../dist/http/index.js', import.meta.url).href}';
      const options = { http: 0, token: 't', redis: '${redis.url}', params: { lang: 'fr' }, quiet: true };
      const worker = await startWorker('.', { ...options, public: 'out', concurrency: undefined });
      const post = (path, body) => fetch(worker.url + path, { method: 'POST', body, headers: { authorization: 'Bearer t' } });
      const { files } = await (await post('/jobs', '{"return":true}')).json();
      console.log(files['a.html'], (await post('/hooks/cms')).status);
      await worker.close();`,
  });
  const result = await execute(process.execPath, ['_program.mjs'], { cwd: site.root });
  expect(result).toEqual({ status: 0, stdout: 'fr 204\n', stderr: '' });
  expect(site.output('out')).toEqual({ 'a.html': 'fr' });
});

test('bad options and a bad root reject the start, and a Redis that refuses rejects `stopped`', async () => {
  const { root } = makeSite();
  const start = (options, folder = root) => startWorker(folder, { redis: redis.url, quiet: true, ...options });
  await expect(start({ port: 80 })).rejects.toThrow('there is no option "port"');
  await expect(start({ concurrency: 0 })).rejects.toThrow('a whole number above 0');
  await expect(start({ http: -1 })).rejects.toThrow('write a port or HOST:PORT');
  await expect(start({}, `${root}/missing`)).rejects.toThrow('is not a folder');

  const worker = await start({ redis: `${redis.url}/999` });
  expect(worker.url).toBeUndefined();
  await expect(worker.stopped).rejects.toThrow('refused');
});
