// A real Redis on a free port. This file needs no test runner, so scripts can use it too.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { unpackPackages } from './debian.js';

const CACHE = fileURLToPath(new URL('../../node_modules/.cache/stasis-redis', import.meta.url));
const ADVICE =
  'The tests need Redis: install redis-server or valkey-server (apt install redis-server, brew install redis).';

const runs = ({ program, env }) => spawnSync(program, ['--version'], { env }).status === 0;

function unpackedIn(folder) {
  const libraries = ['usr/lib', 'lib']
    .map((name) => join(folder, name))
    .filter((parent) => fs.existsSync(parent))
    .flatMap((parent) => [parent, ...fs.readdirSync(parent).map((name) => join(parent, name))]);
  return {
    program: join(folder, 'usr/bin/redis-server'),
    env: { ...process.env, LD_LIBRARY_PATH: libraries.join(':') },
  };
}

/** Unpacks Debian's or Ubuntu's package, and the libraries that the machine lacks, without root. */
export function unpackRedis(folder) {
  const choose = (apt) => {
    const plan = apt('install', '--simulate', '--no-install-recommends', 'redis-server');
    return ['redis-server', 'redis-tools', ...[...plan.matchAll(/^Inst (lib\S+)/gm)].map((match) => match[1])];
  };
  unpackPackages(folder, choose, () => runs(unpackedIn(folder)));
  return unpackedIn(folder);
}

/** The server to run: from PATH, else from the cache folder, else fetched into it. */
export function findRedis() {
  const known = [{ program: 'redis-server' }, { program: 'valkey-server' }, unpackedIn(CACHE)].find(runs);
  if (known) return known;
  try {
    const unpacked = unpackRedis(CACHE);
    if (runs(unpacked)) return unpacked;
  } catch {
    // No apt, or no network: the advice is the same.
  }
  throw new Error(ADVICE);
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/**
 * Starts a server. `args` is a function from the port to more arguments. With `durable`, its data survives `kill()`
 * and `start()`. With `sentinel`, the lines of a Sentinel's configuration, it is a Sentinel. Call `close()` when done.
 */
export async function startRedis({ durable = false, args = () => [], sentinel } = {}) {
  const { program, env } = findRedis();
  const folder = fs.mkdtempSync(join(tmpdir(), 'stasis-redis-'));
  const port = await freePort();
  const storage = durable ? ['--appendonly', 'yes', '--appendfsync', 'always'] : [];
  // Debian's redis-sentinel is a link to the same program as redis-server.
  if (sentinel) fs.writeFileSync(join(folder, 'sentinel.conf'), `${sentinel.join('\n')}\n`);
  const role = sentinel ? [join(folder, 'sentinel.conf'), '--sentinel'] : ['--save', '', ...storage];
  const settings = [...role, '--port', port, '--bind', '127.0.0.1', '--dir', folder, ...args(port)];
  let child;
  const killAtExit = () => child?.kill('SIGKILL');
  process.once('exit', killAtExit);

  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    start: () =>
      new Promise((resolve, reject) => {
        let log = '';
        child = spawn(program, settings.map(String), { env, stdio: ['ignore', 'pipe', 'inherit'] });
        child.on('error', reject).on('exit', () => reject(new Error(`Redis did not start:\n${log}`)));
        child.stdout.on('data', (text) => /ready to accept connections|\+monitor/i.test((log += text)) && resolve());
      }),
    signal: (name) => child.kill(name),
    async kill(signal = 'SIGKILL') {
      if (child.exitCode !== null || child.signalCode !== null) return;
      child.kill(signal);
      await once(child, 'exit');
    },
    async close() {
      await redis.kill();
      process.off('exit', killAtExit);
      fs.rmSync(folder, { recursive: true, force: true });
    },
  };
  await redis.start();
  return redis;
}
