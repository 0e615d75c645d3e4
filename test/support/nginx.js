// A real nginx, in the foreground, with one server's configuration.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { unpackPackages } from './debian.js';
import { scratch } from './site.js';

const CACHE = fileURLToPath(new URL('../../node_modules/.cache/stasis-nginx', import.meta.url));
const UNPACKED = join(CACHE, 'usr/sbin/nginx');

const runs = (program) => spawnSync(program, ['-v']).status === 0;

/** From PATH, else unpacked into the cache folder. Installing the package would start it on every interface. */
function findNginx() {
  const known = ['nginx', UNPACKED].find(runs);
  if (known) return known;
  try {
    unpackPackages(
      CACHE,
      () => ['nginx'],
      () => runs(UNPACKED),
    );
  } catch (cause) {
    throw new Error('This test needs nginx: apt install nginx, or brew install nginx.', { cause });
  }
  return UNPACKED;
}

/** Runs nginx until the test ends, and waits until `url` answers. */
export async function startNginx(server, url) {
  const folder = scratch();
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  const main = 'daemon off; master_process off; pid nginx.pid; error_log stderr crit; events {}';
  fs.writeFileSync(join(folder, 'nginx.conf'), `${main} http { access_log off; ${paths.join(' ')}\n${server}}`);
  const child = spawn(findNginx(), ['-p', folder, '-c', 'nginx.conf'], { stdio: ['ignore', 'ignore', 'inherit'] });
  const closed = once(child, 'close');
  onTestFinished(() => (child.kill('SIGKILL'), closed));
  await expect.poll(() => fetch(url)).toBeDefined();
}
