import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { BIN, makeSite, rules } from '../support/site.js';

const siteWith = (body, imports) => makeSite({ 'a.html.eta': 'A', 'controller.js': rules(body, imports) });

test('the command ends though a controller holds a socket and a timer open', async () => {
  const site = siteWith(
    `createServer().listen(0, '127.0.0.1'); setInterval(() => {}, 1000);`,
    `import { createServer } from 'node:net';\n`,
  );
  expect((await site.run()).status).toBe(0);
  expect((await site.run(['list'])).status).toBe(0);
});

test('output far larger than a pipe holds arrives whole', async () => {
  const site = siteWith(`after(() => { console.log('o'.repeat(2e6)); console.error('e'.repeat(2e6)); });`);
  const { stdout, stderr } = await site.run(['--quiet']);
  expect([stdout.length, stderr.length]).toEqual([2e6 + 1, 2e6 + 1]);
});

test('a reader that leaves early does not stop the build', async () => {
  const site = siteWith(
    `before(async () => { console.log('x'); await new Promise((done) => setTimeout(done, 20)); });`,
  );
  const child = spawn(process.execPath, [BIN], { cwd: site.root });
  child.stdout.destroy();
  expect(await once(child, 'exit')).toEqual([0, null]);
  expect(site.output()).toEqual({ 'a.html': 'A' });
});

test('a hook that never ends is an error, not a silent success', async () => {
  const { status, stderr } = await siteWith(`before(() => new Promise(() => {}));`).run();
  expect(status).toBe(1);
  expect(stderr).toContain('never settles');
});

test('a rejection that a hook drops fails the command, with no stack of ours', async () => {
  const { status, stderr } = await siteWith(`after(() => { Promise.reject(new Error('dropped')); });`).run();
  expect(status).toBe(1);
  expect(stderr).toContain('error: dropped');
  expect(stderr).not.toContain('/dist/');
});
