// The whole path on loopback: WordPress with the starter's plugin, Redis, a worker, a web server and Varnish.
// This file needs no test runner, so scripts can use it too.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import mime from 'mime';
import { freePort, startRedis } from './redis.js';
import { startVarnish } from './varnish.js';
import { startWordPress } from './wordpress.js';

const BIN = fileURLToPath(new URL('../../bin/stasis.js', import.meta.url));
export const PLUGIN = fs.readFileSync(new URL('../../starters/wordpress/_wordpress/stasis.php', import.meta.url));

async function serveFolder(folder) {
  const server = createServer((request, response) => {
    const path = decodeURIComponent(new URL(request.url, 'http://site').pathname).replace(/\/$/, '/index.html');
    fs.readFile(join(folder, path), (error, bytes) => {
      response.writeHead(error ? 404 : 200, { 'content-type': mime.getType(path) ?? 'text/plain' }).end(bytes);
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { port: server.address().port, close: () => server.close().closeAllConnections() };
}

/** Sets up the starter as its README says. `prepare(wp)` fills WordPress before the plugin and the first build. */
export async function startPublishing(prepare) {
  const folder = fs.mkdtempSync(join(tmpdir(), 'stasis-publishing-'));
  const root = join(folder, 'blog');
  const parts = [{ close: () => fs.promises.rm(folder, { recursive: true, force: true, maxRetries: 3 }) }];
  const keep = (part) => (parts.unshift(part), part);
  async function close() {
    for (const part of parts) await part.close();
  }

  try {
    const port = String(await freePort());
    const constants = { STASIS_URL: `http://127.0.0.1:${port}/`, STASIS_SECRET: 'secret', STASIS_TOKEN: 'token' };
    const wp = keep(await startWordPress({ constants }));
    const redis = keep(await startRedis());
    const origin = keep(await serveFolder(join(root, 'public')));
    const varnish = keep(await startVarnish({ backend: origin.port }));
    const env = {
      ...process.env,
      WP_URL: wp.url,
      WP_USER: wp.auth.user,
      WP_PASSWORD: wp.auth.password,
      SITE_URL: varnish.url,
      PURGE_ORIGIN: varnish.url,
      REDIS_URL: redis.url,
      CMS_SECRET: constants.STASIS_SECRET,
      STASIS_TOKEN: constants.STASIS_TOKEN,
    };
    const stasis = (args, more) =>
      promisify(execFile)(process.execPath, [BIN, ...args], { cwd: root, env: { ...env, ...more } });

    let child;
    const worker = {
      url: `http://127.0.0.1:${port}`,
      log: '',
      start: () =>
        new Promise((resolve, reject) => {
          child = spawn(process.execPath, [BIN, '-s', '--http', port, '--json'], { cwd: root, env });
          child.on('exit', () => reject(new Error(`the worker ended:\n${worker.log}`)));
          child.stderr.on('data', (text) => (worker.log += text));
          child.stdout.on('data', (text) => ((worker.log += text), String(text).includes('is ready') && resolve()));
        }),
      async close() {
        if (child?.kill()) await once(child, 'exit');
      },
    };

    fs.mkdirSync(root);
    await stasis(['new', '.', '--template', 'wordpress']);
    await prepare?.(wp);
    wp.plugin('stasis.php', PLUGIN);
    await stasis([]);
    await keep(worker).start();

    /** What a visitor gets. `cache` is `hit` or `miss`. */
    async function visit(path) {
      const response = await fetch(varnish.url + path);
      return { status: response.status, cache: response.headers.get('x-cache'), text: await response.text() };
    }
    return { wp, root, url: varnish.url, worker, stasis, visit, close };
  } catch (error) {
    await close();
    throw error;
  }
}
