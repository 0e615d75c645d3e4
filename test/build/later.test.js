import { describe, expect, test } from 'vitest';
import { runnerOf } from '../support/runs.js';
import { makeSite, rules } from '../support/site.js';
import { startWatching } from '../support/watch.js';

const TITLES = `site.pages('p').map((p) => p.data.title).join()`;
const post = (title) => `---\ntitle: ${title}\n---\n${title}`;
const FOLLOW_UP = { later: true, incremental: true };

describe.each([
  ['a template', { 'all.txt.eta': `<%= ${TITLES} %>` }, ''],
  ['a generator', {}, `generate(({ site, add }) => add('all.txt', { content: ${TITLES} }));`],
  ['a content function', {}, `generate(({ site, add }) => add('all.txt', { content: () => ${TITLES} }));`],
])('the output of %s under later()', (_, files, code) => {
  const start = () => makeSite({ ...files, 'controller.js': rules(`later('all.txt'); ${code}`), 'p/a.md': post('A') });

  test.each([{}, { incremental: true }])('is written by a build with %j', async (options) => {
    const site = start();
    await site.render();
    site.write({ 'p/a.md': post('B') });
    expect((await site.build(options))['all.txt']).toBe('B');
  });

  test('waits in watch mode for one follow-up, which saves share', async () => {
    const site = start();
    const run = runnerOf(site, 'watch');
    await run({}, {});
    expect(await run({ 'p/a.md': post('B') })).toMatchObject({ rendered: ['p/a.html'], isOwing: true });
    expect(await run({ 'p/b.md': post('C') })).toMatchObject({ rendered: ['p/b.html'], isOwing: true });
    expect(site.read('public/all.txt')).toBe('A');
    expect((await run({}, FOLLOW_UP)).rendered).toEqual(['all.txt']);
    expect(site.read('public/all.txt')).toBe('B,C');
    expect((await run({}, FOLLOW_UP)).rendered).toEqual([]);
  });

  test('is written by the next build if watch mode ends first', async () => {
    const site = start();
    const run = runnerOf(site, 'watch');
    await run({}, {});
    await run({ 'p/a.md': post('B') });
    expect((await site.build({ incremental: true }))['all.txt']).toBe('B');
  });

  test.each([[[]], [['-i']]])('follows each save under stasis -d %j, in a run of its own', async (args) => {
    const site = start();
    const watching = await startWatching(site, ['-d', '--json', ...args]);
    const written = () =>
      watching.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line).written);
    await expect.poll(() => site.output()['all.txt']).toBe('A');
    for (const title of ['B', 'C']) {
      site.write({ 'p/a.md': post(title) });
      await expect.poll(() => site.output()['all.txt']).toBe(title);
      await expect
        .poll(() =>
          written()
            .filter(({ length }) => length > 0)
            .slice(-2),
        )
        .toEqual([['p/a.html'], ['all.txt']]);
    }
  });
});

test('a follow-up that fails in watch mode is reported, and the save that mends it brings the page', async () => {
  const site = makeSite({
    'controller.js': rules(`later('all.txt');`),
    'all.txt.eta': `<%= site.page('a.md').data.title.toUpperCase() %>`,
    'a.md': post('a'),
  });
  const watching = await startWatching(site);
  site.write({ 'a.md': 'no title' });
  await expect.poll(() => watching.stderr).toContain('all.txt.eta');
  site.write({ 'a.md': post('b') });
  await expect.poll(() => site.output()['all.txt']).toBe('B');
});
