// After a power cut, the newest records may be gone, and a file may have its size and time but not its content.
import fs from 'node:fs';
import { uptime } from 'node:os';
import { describe, expect, test } from 'vitest';
import { runnerOf } from '../support/runs.js';
import { makeSite, rules } from '../support/site.js';

const FILES = {
  'controller.js': rules(
    `before('row.txt.eta', async ({ data, depends }) => (depends('row'), (data.row = fs.readFileSync(new URL('../row', import.meta.url), 'utf8'))));`,
    `import fs from 'node:fs';\n`,
  ),
  '../row': 'one',
  'row.txt.eta': '<%= row %>',
  'a.txt.eta': 'aaa',
  'b.txt.eta': 'bbb',
};
const WHOLE = { 'a.txt': 'aaa', 'b.txt': 'bbb', 'row.txt': 'one' };
/** A time that the file system keeps exactly. */
const THEN = 1_700_000_000;

const manifestOf = (site) => site.path(`.stasis/outputs/${fs.readdirSync(site.path('.stasis/outputs'))[0]}`);

function restart(site) {
  const beforeBoot = Date.now() / 1000 - uptime() - 60;
  fs.utimesSync(manifestOf(site), beforeBoot, beforeBoot);
}

/** A site in which a.txt has lost its content, and nothing else. */
async function hollowed() {
  const site = makeSite(FILES);
  await site.render();
  fs.utimesSync(site.path('public/a.txt'), THEN, THEN);
  await site.render({ incremental: true });
  fs.writeFileSync(site.path('public/a.txt'), '\0\0\0');
  fs.utimesSync(site.path('public/a.txt'), THEN, THEN);
  return site;
}

test('without a restart, a file with its size and time is not read', async () => {
  expect((await (await hollowed()).render({ incremental: true })).rendered).toEqual([]);
});

describe.each([
  ['an incremental build', 'build', { incremental: true }],
  ['a full build', 'build', {}],
  ['watch mode', 'watch', { incremental: true }],
  ['a job for a key', 'worker', { invalidate: ['row'] }],
  ["a worker's follow-up", 'worker', { later: true }],
])('after a restart, %s', (_, mode, request) => {
  test('writes the files that are hollow or cut short', async () => {
    const site = await hollowed();
    fs.truncateSync(site.path('public/b.txt'));
    restart(site);
    expect(await runnerOf(site, mode)({}, request)).toMatchObject({ written: ['a.txt', 'b.txt'], warnings: [] });
    expect(site.output()).toEqual(WHOLE);
    expect((await site.render({ incremental: true })).rendered).toEqual([]);
  });

  test('renders the pages whose records and files were lost, but whose key was saved', async () => {
    const site = makeSite(FILES);
    await site.render();
    site.write({ '../row': 'two', 'a.txt.eta': 'new' });
    await site.render({ invalidate: ['row'], incremental: true });
    const text = fs.readFileSync(manifestOf(site), 'utf8');
    fs.writeFileSync(manifestOf(site), text.slice(0, text.indexOf('\n', text.indexOf('"keys"')) + 1));
    site.write({ 'public/row.txt': 'one', 'public/a.txt': 'aaa' });
    restart(site);
    await runnerOf(site, mode)({}, { ...request, invalidate: request.invalidate && ['other'] });
    expect(site.output()).toEqual({ ...WHOLE, 'a.txt': 'new', 'row.txt': 'two' });
  });
});

test('a job for one path leaves the check of the others owed', async () => {
  const site = await hollowed();
  restart(site);
  await site.render({ only: ['b.txt'] });
  expect(await site.build({ incremental: true })).toEqual(WHOLE);
});

test('a restart that has lost nothing renders nothing', async () => {
  const site = makeSite(FILES);
  await site.render();
  restart(site);
  expect(await site.render({ incremental: true })).toMatchObject({ rendered: [], warnings: [] });
});
