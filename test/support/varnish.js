// A real Varnish on a free port. This file needs no test runner, so scripts can use it too.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { unpackPackages } from './debian.js';
import { freePort } from './redis.js';

const CACHE = fileURLToPath(new URL('../../node_modules/.cache/stasis-varnish', import.meta.url));
const ADVICE = 'This needs Varnish and the C compiler that it calls: apt install varnish, or brew install varnish.';

const runs = ({ program, env }) => spawnSync(program, ['-V'], { env }).status === 0;

function unpacked() {
  const parent = join(CACHE, 'usr/lib');
  const libraries = fs.existsSync(parent) ? fs.readdirSync(parent).map((name) => join(parent, name)) : [];
  return { program: join(CACHE, 'usr/sbin/varnishd'), env: { ...process.env, LD_LIBRARY_PATH: libraries.join(':') } };
}

/** From PATH, else unpacked into the cache folder. Installing the package would start it on every interface. */
function findVarnish() {
  const known = [{ program: 'varnishd' }, unpacked()].find(runs);
  if (known) return known;
  const choose = (apt) => {
    const plan = apt('install', '--simulate', '--no-install-recommends', 'varnish');
    return ['varnish', ...[...plan.matchAll(/^Inst (lib\S+)/gm)].map((match) => match[1])];
  };
  try {
    unpackPackages(CACHE, choose, () => runs(unpacked()));
  } catch (cause) {
    throw new Error(ADVICE, { cause });
  }
  return unpacked();
}

/** Keeps every page, and every 404, until it is purged. `x-cache` says whether an answer came from the cache. */
const configuration = (backend) => `vcl 4.1;
backend default { .host = "127.0.0.1"; .port = "${backend}"; }
sub vcl_recv { if (req.method == "PURGE") { return (purge); } }
sub vcl_backend_response { if (beresp.status < 500) { set beresp.ttl = 1y; return (deliver); } }
sub vcl_deliver { if (obj.hits > 0) { set resp.http.x-cache = "hit"; } else { set resp.http.x-cache = "miss"; } }
`;

/**
 * Starts a cache in front of the web server on the loopback port `backend`. It tells pages apart by host and path, so
 * visitors must name the host that purges name. Call `close()` when done.
 */
export async function startVarnish({ backend, port }) {
  const { program, env } = findVarnish();
  const folder = fs.mkdtempSync(join(tmpdir(), 'stasis-varnish-'));
  port ??= await freePort();
  fs.writeFileSync(join(folder, 'site.vcl'), configuration(backend));
  const places = ['-a', `127.0.0.1:${port}`, '-T', 'none', '-f', join(folder, 'site.vcl'), '-n', join(folder, 'work')];
  const small = ['-s', 'malloc,128m', '-p', 'thread_pools=1', '-p', 'thread_pool_min=20', '-p', 'vsl_space=1m'];
  const child = spawn(program, ['-F', '-j', 'none', ...places, ...small], { env, stdio: ['ignore', 'ignore', 'pipe'] });
  const killAtExit = () => child.kill();
  process.once('exit', killAtExit);

  async function close() {
    process.off('exit', killAtExit);
    if (child.kill()) await once(child, 'exit');
    fs.rmSync(folder, { recursive: true, force: true });
  }
  await new Promise((resolve, reject) => {
    let log = '';
    child.on('error', reject).on('close', () => reject(new Error(`Varnish did not start. ${ADVICE}\n${log}`)));
    child.stderr.on('data', (text) => /said Child starts/.test((log += text)) && resolve());
  }).catch((error) => close().then(() => Promise.reject(error)));
  return { port, url: `http://127.0.0.1:${port}`, close };
}
