import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { BIN, makeSite } from '../support/site.js';
import { STARTERS } from '../support/starters.js';

/** Runs `stasis new` in a terminal, and types one of the answers at each prompt. */
async function inTerminal(site, args, answers) {
  const child = spawn('script', ['-qec', `"$NODE" "$BIN" new ${args}`, '/dev/null'], {
    cwd: site.root,
    env: { ...process.env, NODE: process.execPath, BIN, TERM: 'xterm', CI: '' },
  });
  let [screen, typed] = ['', 0];
  child.stdout.on('data', (text) => {
    screen += text;
    if (screen.split('Number or name').length - 1 > typed) child.stdin.write(answers[typed++] ?? '\x03');
  });
  const [status] = await once(child, 'close');
  return { status, screen };
}

test.each([
  [['2\r'], 'blog'],
  [[' Docs \r'], 'docs'],
  [['\r'], 'simple'],
  [['0\r', 'shop\r', 'cms\r'], 'cms'],
])('in a terminal, stasis new asks for a starter, and %j is %s', async (answers, starter) => {
  const { status, screen } = await inTerminal(makeSite(), 'a', answers);
  expect(status).toBe(0);
  for (const name of STARTERS) expect(screen).toMatch(new RegExp(`\\d  ${name} +\\w.*\\.`));
  expect(screen).toContain(`from the ${starter} starter`);
});

test.each(['\x03', '\x04'])('leaving the question with %j writes nothing', async (key) => {
  const site = makeSite();
  const { status, screen } = await inTerminal(site, 'a', [key]);
  expect([status, fs.readdirSync(site.root)]).toEqual([2, []]);
  expect(screen).toContain('nothing was written');
});

test.each([
  ['a --template blog', 0],
  ['a --json', 0],
  ['a --quiet', 0],
  ['a < /dev/null', 0],
  ['used', 2],
])('stasis new %s asks nothing', async (args, status) => {
  const result = await inTerminal(makeSite({ 'used/a.txt': '' }), args, []);
  expect(result).toEqual({ status, screen: expect.not.stringContaining('Which starter') });
});
