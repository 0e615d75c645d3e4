import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { BIN } from './site.js';

/** Runs `stasis` with these arguments in a site until the test ends, and waits until it is watching. */
export async function startWatching(site, args = ['-d'], { nodeArgs = [], ready = /Watching/ } = {}) {
  const child = spawn(process.execPath, [...nodeArgs, BIN, ...args], { cwd: site.root });
  const closed = once(child, 'close');
  const watching = {
    pid: child.pid,
    stdout: '',
    stderr: '',
    /** Sends a signal, and gives the exit status. */
    stop(signal = 'SIGKILL') {
      child.kill(signal);
      return closed.then(([status]) => status);
    },
  };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (watching[name] += text));
  onTestFinished(() => watching.stop());

  const printed = () => watching.stdout + watching.stderr;
  await expect.poll(() => child.exitCode !== null || ready.test(printed())).toBe(true);
  expect(printed()).toMatch(ready);
  return Object.assign(watching, { url: /serving (\S+)/.exec(printed())?.[1] });
}
