import fs from 'node:fs';
import { expect, test } from 'vitest';
import { makeSite } from '../support/site.js';

/** The files that were set aside, without the folder of their run. */
const keptIn = (site) =>
  Object.fromEntries(
    Object.entries(site.output('.stasis/kept')).map(([path, text]) => [path.replace(/.*?\//, ''), text]),
  );

test('the first build keeps aside and names the files that it replaces, if they differ', async () => {
  const site = makeSite({
    'index.html.eta': 'built',
    'same.txt': 'same',
    'public/index.html': 'by hand',
    'public/same.txt': 'same',
    'public/css/a.css': 'css',
  });
  const messages = (await site.render()).warnings.map(({ message }) => message);
  expect(site.output()).toEqual({ 'index.html': 'built', 'same.txt': 'same', 'css/a.css': 'css' });
  expect(keptIn(site)).toEqual({ 'index.html': 'by hand' });
  expect(messages).toContainEqual(expect.stringMatching(/writing index\.html in .*\.stasis\/kept\//));
  for (const message of messages) expect(message).toContain('belong beside the pages');
  expect((await site.render()).warnings).toEqual([]);
});

test('a later build does so too, but not for a file that Stasis wrote', async () => {
  const site = makeSite({ 'a.txt': 'one' });
  await site.render();
  site.write({ 'a.txt': 'two', 'new/b.txt': 'built', 'public/new/b.txt': 'by hand' });
  expect((await site.render({ incremental: true })).warnings).toHaveLength(1);
  expect(keptIn(site)).toEqual({ 'new/b.txt': 'by hand' });
});

test('--clean in a first build keeps aside what it removes from a folder among the sources', async () => {
  const site = makeSite({ 'index.md': '', 'out/index.html': 'old', 'out/logo.svg': 'mine' });
  expect((await site.run(['-p', 'out', '--clean'])).status).toBe(0);
  expect([site.output('out'), keptIn(site)]).toEqual([
    { 'index.html': '' },
    { 'index.html': 'old', 'logo.svg': 'mine' },
  ]);
});

test.each(['assets', 'assets/img'])(
  '-p %s is refused once its files have been published, and they stay so',
  async (folder) => {
    const site = makeSite({ 'index.md': '', 'assets/img/a.svg': 'a' });
    const output = await site.build();
    expect(await site.run(['-p', folder])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('has published assets/img/a.svg'),
    });
    expect([await site.build(), site.output('assets')]).toEqual([output, { 'img/a.svg': 'a' }]);
  },
);

test('-p static --clean is refused, and the folder is still published', async () => {
  const site = makeSite({ 'index.md': '', 'static/a.css': 'a' });
  expect(await site.run(['-p', 'static', '--clean'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--clean would remove its files'),
  });
  expect(await site.build()).toEqual({ 'index.html': '', 'static/a.css': 'a' });
});

test('a refused destination serves once it is empty', async () => {
  const site = makeSite({ 'index.md': '', 'assets/a.svg': 'a' });
  await site.render();
  fs.rmSync(site.path('assets/a.svg'));
  expect((await site.run(['-p', 'assets'])).status).toBe(0);
  expect(site.output('assets')).toEqual({ 'index.html': '' });
});
