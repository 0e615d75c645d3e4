import { expect, test } from 'vitest';
import { count, duration } from '../../dist/cli/terminal.js';
import { BIN, execute, makeSite, rules } from '../support/site.js';

const AS_TERMINAL = 'data:text/javascript,process.stdout.isTTY=process.stderr.isTTY=true';
const ERASE_LINE = '\r\x1b[K';

const SLOW_SITE = {
  'a.html.eta': 'A',
  'b.html.eta': '<%= nope %>',
  'controller.js': rules(`before('b.html', () => new Promise((done) => setTimeout(done, 800)));`),
};

function runOnTerminal(site, env = {}) {
  const options = { cwd: site.root, env: { ...process.env, TERM: 'xterm', NO_COLOR: '', ...env } };
  return execute(process.execPath, ['--import', AS_TERMINAL, BIN], options);
}

test('a terminal gets progress on a long build, which is erased before the errors, and colour', async () => {
  const { stderr } = await runOnTerminal(makeSite(SLOW_SITE));
  expect(stderr).toMatch(/Rendering \[[#-]{20}\] \d+% of 2 files/);
  expect(stderr).toContain(`${ERASE_LINE}\x1b[31merror:`);
});

test('NO_COLOR turns colour off', async () => {
  const { stderr } = await runOnTerminal(makeSite({ 'a.html.eta': '<%= nope %>' }), { NO_COLOR: '1' });
  expect(stderr).toContain('error: a.html.eta:1');
});

test('a pipe gets neither colour nor animation', async () => {
  const { stdout, stderr } = await makeSite(SLOW_SITE).run();
  expect(stderr).toMatch(/^error: /);
  for (const character of ['\x1b', '\r']) expect(stdout + stderr).not.toContain(character);
});

test('numbers and times read well', () => {
  expect([0, 1, 1051, 1e6].map((n) => count(n, 'file'))).toEqual([
    '0 files',
    '1 file',
    '1,051 files',
    '1,000,000 files',
  ]);
  expect([12.4, 999.6, 2549].map(duration)).toEqual(['12 ms', '1.0 s', '2.5 s']);
});
