import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { BIN, makeSite, rules } from '../support/site.js';

const manifestOf = (site) => site.path(`.stasis/outputs/${fs.readdirSync(site.path('.stasis/outputs'))[0]}`);
const pages = (count, text) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`${n % 2 ? 'a' : 'b'}/${n}.txt.eta`, text]));

test('.stasis/ ignores itself in git, and its files name their format', async () => {
  const site = makeSite({ 'a.md': '' });
  await site.render();
  expect(site.read('.stasis/.gitignore')).toMatch(/^\*$/m);
  expect(fs.readFileSync(manifestOf(site), 'utf8')).toMatch(/^\S+ \{"format":1,"about":"public"/);
});

test.each([
  ['garbage', () => Buffer.from('\0\xff garbage')],
  ['nothing', () => Buffer.alloc(0)],
  ['half of itself', (bytes) => bytes.subarray(0, bytes.length - 40)],
  ['another name', (bytes) => Buffer.from(bytes.toString().replaceAll('a.html', 'mine.txt'))],
])('a manifest that holds %s costs a full build and a warning, and no file', async (_, damage) => {
  const site = makeSite({ 'a.md': 'a', 'b.md': 'b' });
  await site.render();
  site.write({ 'public/mine.txt': 'mine', 'a.md': 'new' });
  fs.writeFileSync(manifestOf(site), damage(fs.readFileSync(manifestOf(site))));
  expect(await site.render({ incremental: true })).toMatchObject({
    rendered: ['a.html', 'b.html'],
    removed: [],
    warnings: [{ message: expect.stringContaining('damaged') }],
  });
  expect(await site.render({ incremental: true })).toMatchObject({ rendered: [], warnings: [] });
  expect(site.output()).toEqual({ 'a.html': '<p>new</p>\n', 'b.html': '<p>b</p>\n', 'mine.txt': 'mine' });
});

test.each(['.stasis/outputs', '.stasis/tmp', '.stasis/sources.jsonl/x'])(
  'a stray file at %s does not stop a build',
  async (path) => {
    expect(await makeSite({ 'a.txt': 'a', [path]: 'junk' }).build({ incremental: true })).toEqual({ 'a.txt': 'a' });
  },
);

test('a build that is killed leaves whole files, and the next one is right', async () => {
  const site = makeSite(pages(1500, 'one'));
  const child = spawn(process.execPath, [BIN], { cwd: site.root, stdio: 'ignore' });
  const ended = once(child, 'exit');
  while (!fs.existsSync(site.path('public')) && child.exitCode === null) await sleep(2);
  child.kill('SIGKILL');
  await ended;
  expect(Object.values(site.output()).filter((text) => text !== 'one')).toEqual([]);
  site.write({ a: null });
  const output = await site.build({ incremental: true });
  expect(Object.keys(output).filter((path) => path.startsWith('b/'))).toHaveLength(750);
  expect(Object.keys(output)).toHaveLength(750);
});

test("two processes in one project keep each other's records", async () => {
  const site = makeSite({ 'controller.ts': rules(''), ...pages(1000, 'x') });
  const runs = await Promise.all([site.run(['-o', 'a']), site.run(['-o', 'b'])]);
  expect(runs.map(({ status }) => status)).toEqual([0, 0]);
  expect(await site.render({ incremental: true })).toMatchObject({ rendered: [], warnings: [] });
});

test('the manifest does not grow with the number of builds', async () => {
  const site = makeSite(pages(300, 'x'));
  await site.render();
  const { size } = fs.statSync(manifestOf(site));
  for (let count = 0; count < 8; count++) await site.render();
  expect(fs.statSync(manifestOf(site)).size).toBeLessThan(size * 4);
});
