// What every destination must do.
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { sharedS3 } from '../support/bucket.js';
import { makeSite, readTree, rules } from '../support/site.js';

const openBucket = sharedS3();

const DESTINATIONS = [
  [
    'a folder',
    (site) => ({
      address: 'public',
      files: () => site.output(),
      put: (path, text) => site.write({ [`public/${path}`]: text }),
      remove: (path) => site.write({ [`public/${path}`]: null }),
    }),
  ],
  [
    'a bucket',
    async () => {
      const { address, objects, bucket } = await openBucket();
      const [put, remove] = [(path, text) => bucket.put(`site/${path}`, text), (path) => bucket.remove(`site/${path}`)];
      return { address, files: objects, put, remove };
    },
  ],
];

const PLUGINS = new URL('../../dist/plugins/index.js', import.meta.url).href;

describe.each(DESTINATIONS)('%s', (_, open) => {
  async function setUp(sources) {
    const site = makeSite(sources);
    const place = await open(site);
    const render = (options) => site.render(options, { public: place.address });
    return { ...place, site, render, run: (...args) => site.run([...args, '-p', place.address]) };
  }

  test('gets every output, then only what differs, and loses what has no page', async () => {
    const { site, render, files } = await setUp({ 'a.md': 'A', 'b/c.html.eta': '<%= 1 %>', 'd.txt': 'D', 'e.txt': '' });
    expect((await render()).written).toEqual(['a.html', 'b/c.html', 'd.txt', 'e.txt']);
    expect(await render()).toMatchObject({ written: [], removed: [], warnings: [] });
    site.write({ 'a.md': 'New', 'd.txt': null });
    const result = await render({ incremental: true });
    expect(result).toMatchObject({ rendered: ['a.html'], written: ['a.html'], removed: ['d.txt'] });
    expect(await files()).toEqual({ 'a.html': '<p>New</p>\n', 'b/c.html': '1', 'e.txt': '' });
  });

  test('takes names with spaces, signs and accents', async () => {
    const names = [
      'a b.txt',
      'a+b.txt',
      'a%20b.txt',
      '100%.txt',
      'é/ü 日本.txt',
      "q?a=1&b='2'#<c>.txt",
      '(1)*!;@$,~.txt',
    ];
    const sources = Object.fromEntries(names.map((name) => [name, name]));
    const { site, render, files } = await setUp(sources);
    await render();
    expect(await files()).toEqual(sources);
    expect((await render({ incremental: true })).rendered).toEqual([]);
    site.write(Object.fromEntries(names.map((name) => [name, null])));
    await render();
    expect(await files()).toEqual({});
  });

  test('has an output mended that somebody changed or removed', async () => {
    const { render, files, put, remove } = await setUp({ 'a.txt': 'A', 'b.txt': 'B', 'c.txt': 'C' });
    await render();
    await Promise.all([put('a.txt', 'other'), remove('b.txt')]);
    expect((await render({ incremental: true })).written).toEqual(['a.txt', 'b.txt']);
    expect(await files()).toEqual({ 'a.txt': 'A', 'b.txt': 'B', 'c.txt': 'C' });
  });

  test("keeps others' files until --clean, and a copy of one that it replaces", async () => {
    const { site, render, files, put } = await setUp({ 'a.txt': 'A' });
    await render();
    await Promise.all([put('mine/x.txt', 'X'), put('b.txt', 'Mine')]);
    site.write({ 'b.txt': 'B' });
    expect((await render()).warnings[0].message).toMatch(/no record of writing b\.txt/);
    expect(Object.values(readTree(site.path('.stasis/kept')))).toEqual(['Mine']);
    expect(await files()).toEqual({ 'a.txt': 'A', 'b.txt': 'B', 'mine/x.txt': 'X' });
    expect((await render({ clean: true })).removed).toEqual(['mine/x.txt']);
    expect(await files()).toEqual({ 'a.txt': 'A', 'b.txt': 'B' });
  });

  test('keeps the file of a page that fails, and loses that of one that is skipped', async () => {
    const controller = rules(`before('b.txt', ({ params, skip }) => params.skip && skip());`);
    const { site, render, files } = await setUp({ 'controller.js': controller, 'a.html.eta': 'A', 'b.txt': 'B' });
    await render();
    site.write({ 'a.html.eta': '<%= nothing.here %>' });
    await expect(render({ params: { skip: true } })).rejects.toThrow('nothing');
    expect(await files()).toEqual({ 'a.html': 'A' });
  });

  test('has a fingerprinted file for as long as a page points to it', async () => {
    const { site, render, files } = await setUp({
      'controller.js': rules('use(fingerprint());', `import { fingerprint } from '${PLUGINS}';`),
      'index.html': '<link rel="stylesheet" href="/a.css">',
      'a.css': 'a{}',
    });
    await render();
    site.write({ 'a.css': 'b{}' });
    await render({ incremental: true });
    const { 'index.html': page, ...assets } = await files();
    expect(assets).toEqual({ [/a\.\w+\.css/.exec(page)[0]]: 'b{}' });
  });

  test('is purged of what has changed, once that is in place', async () => {
    const { site, render, files } = await setUp({
      'controller.js': rules(`settings({ url: 'https://example.com' }); purge((urls) => globalThis.onPurge(urls));`),
      'a.txt': 'A',
      'b.txt': 'B',
      'c.txt': 'C',
    });
    const calls = [];
    globalThis.onPurge = async (urls) => void calls.push([urls.toSorted(), await files()]);
    await render();
    site.write({ 'a.txt': 'New', 'b.txt': null });
    await render();
    expect(calls.slice(1)).toEqual([
      [['https://example.com/a.txt', 'https://example.com/b.txt'], { 'a.txt': 'New', 'c.txt': 'C' }],
    ]);
  });

  test('is not touched by --dry-run, which lists what a build then does', async () => {
    const { site, run, files, put } = await setUp({
      'controller.js': rules(`after(() => console.log('hook'));`),
      'a.txt': 'A',
      'b.txt': 'B',
      'c.txt': 'C',
    });
    expect((await run('--dry-run')).stdout).toMatch(
      /^write: a.txt\nwrite: b.txt\nwrite: c.txt\nDry run: would write 3/,
    );
    expect([await files(), fs.existsSync(site.path('.stasis/outputs'))]).toEqual([{}, false]);
    await run();
    await put('mine.txt', 'X');
    site.write({ 'a.txt': 'New', 'b.txt': null });
    const [before, records] = [await files(), readTree(site.path('.stasis/outputs'))];
    const { stdout, status } = await run('--dry-run', '--clean');
    expect([status, ...stdout.split('\n').slice(0, -2)]).toEqual([
      0,
      'write: a.txt',
      'remove: b.txt',
      'remove: mine.txt',
    ]);
    expect([await files(), readTree(site.path('.stasis/outputs'))]).toEqual([before, records]);
    const real = JSON.parse((await run('-i', '--clean', '--json')).stdout);
    expect(real).toMatchObject({ written: ['a.txt'], removed: ['b.txt', 'mine.txt'] });
  });

  test('has its links checked, also those to files of others', async () => {
    const { run, put } = await setUp({
      'index.html': '<a href="/d/a%20b.html#top1">a</a> <a href="/mine.pdf">b</a>\n<a href="/d/a%20b.html#none">c</a>',
      'd/a b.html': '<p id="top1"><a href="/gone.html">d</a>',
    });
    await put('mine.pdf', 'X');
    const { broken } = JSON.parse((await run('check', '--json')).stdout);
    expect(broken.map(({ file, line }) => `${file}:${line}`)).toEqual(['d/a b.html:1', 'index.html:2']);
  });
});
