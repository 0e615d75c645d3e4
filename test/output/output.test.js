import fs from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { RenderError } from '../../dist/index.js';
import { makeSite, readTree, rules } from '../support/site.js';

describe('writing', () => {
  test('a second build rewrites nothing', async () => {
    const site = makeSite({ 'a.md': 'a', 'b.txt': 'b' });
    const times = () => ['a.html', 'b.txt'].map((path) => fs.statSync(site.path(`public/${path}`)).mtimeMs);
    expect(await site.render()).toEqual({
      files: {},
      rendered: ['a.html', 'b.txt'],
      written: ['a.html', 'b.txt'],
      removed: [],
      warnings: [],
    });
    const before = times();
    expect(await site.render()).toMatchObject({ rendered: ['a.html', 'b.txt'], written: [] });
    expect(times()).toEqual(before);
  });

  test('a preview returns text, and changes no output and no record', async () => {
    const site = makeSite({ 'a.eta': '<%= params.n %>', 'gone.txt': '', 'i.png': Buffer.from([0]) });
    await site.render();
    site.write({ 'gone.txt': null });
    const state = () => [site.output(), site.output('.stasis')];
    const before = state();
    const result = await site.render({ write: false, return: true, params: { n: 1 }, invalidate: ['k'], only: ['.'] });
    expect(result).toMatchObject({ files: { 'a.html': '1' }, written: [], removed: [] });
    expect(state()).toEqual(before);
  });

  test('a failing page keeps its last output, the others build, and one error lists every failure', async () => {
    const site = makeSite({ 'a.eta': 'a', 'b.md': 'b', 'c.txt': 'old', 'd.eta': 'd' });
    const before = await site.build();
    site.write({
      'a.eta': '<%= x.y %>',
      'b.md': '---\ntags: [a\n---\n',
      'c.txt': 'new',
      'd.eta': '---\npermalink: moved.html\n---\n<%= x %>',
    });
    for (const options of [{}, { incremental: true }]) {
      const error = await site.failure(options);
      expect(error).toBeInstanceOf(RenderError);
      expect(error.errors.map(({ file, excerpt }) => [file, excerpt.includes('> ')])).toEqual([
        ['a.eta', true],
        ['b.md', true],
        ['d.eta', true],
      ]);
      expect(site.output()).toEqual({ ...before, 'c.txt': 'new' });
    }
  });

  test.each([
    [{ 'team.md': '', 'team.eta': '' }, /team\.eta and team\.md have the same output/],
    [{ 'Team.md': '', 'team.html': '' }, /Team\.md and team\.html .* differ only in letter case/],
    [
      { 'a.md': '', 'controller.ts': rules(`generate(({ add }) => add('a.html', {}));`) },
      /a\.md and the page a\.html that controller\.ts adds/,
    ],
  ])('two sources with one output are an error that names both', async (files, message) => {
    const site = makeSite({ ...files, 'ok.txt': '' });
    expect((await site.failure()).message).toMatch(message);
    expect(site.output()).toEqual({ 'ok.txt': '' });
  });

  test('no permalink leaves the destination', async () => {
    const site = makeSite({ 'a.md': '---\npermalink: ../x.html\n---\n' });
    expect((await site.failure()).message).toMatch(/^a\.md.*stays inside the destination/);
    expect(fs.existsSync(site.path('x.html'))).toBe(false);
  });

  test('a link in the destination is never written through', async () => {
    const site = makeSite({ 'up/a.txt': 'a', '../uploads/b.txt': 'b', 'public/x': '' });
    fs.symlinkSync(site.path('../uploads'), site.path('public/up'));
    expect((await site.failure()).message).toContain('is a link');
    expect(readTree(site.path('../uploads'))).toEqual({ 'b.txt': 'b' });
  });

  test.each(['.', '..', 'link', '.stasis/out'])(
    'the destination "%s" is refused before anything is touched',
    async (destination) => {
      const site = makeSite({ 'a.md': 'a' });
      fs.symlinkSync('..', site.path('link'));
      expect((await site.failure({}, { public: destination })).name).toBe('UsageError');
      expect(fs.readdirSync(site.root)).toEqual(['a.md', 'link']);
    },
  );

  test('a folder of sources is refused as a destination', async () => {
    const site = makeSite({ 'docs/a.md': 'a' });
    expect((await site.failure({}, { public: 'docs' })).message).toContain('looks like a source');
  });

  test('an unknown option is refused', async () => {
    expect((await makeSite().failure({ writ: false })).message).toContain('there is no option "writ"');
  });
});

describe('pruning', () => {
  test('outputs go with their pages, and nothing else does', async () => {
    const site = makeSite({
      'x/deleted.md': '',
      'ignored.md': '',
      'drafted.md': '',
      'moved.md': '',
      'Case.md': '',
      '../uploads/u.txt': 'u',
    });
    await site.render();
    fs.symlinkSync(site.path('../uploads'), site.path('public/uploads'));
    site.write({ 'public/mine.txt': '', 'public/.git/HEAD': '', 'controller.ts': rules(`ignore('ignored.md');`) });
    site.write({
      x: null,
      'drafted.md': '---\ndraft: true\n---\n',
      'moved.md': '---\npermalink: new/\n---\n',
      'Case.md': null,
      'case.md': '',
    });
    expect((await site.render()).removed).toEqual([
      'Case.html',
      'drafted.html',
      'ignored.html',
      'moved.html',
      'x/deleted.html',
    ]);
    expect(fs.readdirSync(site.path('public'))).toEqual(['.git', 'case.html', 'mine.txt', 'new', 'uploads']);
  });

  test('a file and a folder can change places', async () => {
    const site = makeSite({ a: 'file', 'b/c': 'inner' });
    await site.render();
    site.write({ a: null, b: null });
    site.write({ 'a/c': 'inner', b: 'file' });
    expect(await site.build()).toEqual({ 'a/c': 'inner', b: 'file' });
  });

  test('each destination has its own manifest', async () => {
    const site = makeSite({ 'a.txt': 'a' });
    await site.render({}, { public: '../one' });
    site.write({ 'a.txt': null, '../two/a.txt': 'mine' });
    await site.render({}, { public: '../two' });
    expect(site.output('../two')).toEqual({ 'a.txt': 'mine' });
    expect((await site.render({}, { public: '../one' })).removed).toEqual(['a.txt']);
  });

  test('a lost manifest gives a warning that points to --clean, and deletes nothing', async () => {
    const site = makeSite({ 'a.txt': '', 'b.txt': '' });
    await site.render();
    site.write({ '.stasis': null, 'b.txt': null });
    expect(await site.render()).toMatchObject({
      removed: [],
      warnings: [{ message: expect.stringContaining('--clean') }],
    });
  });

  test('clean removes all else but .git, and follows no link', async () => {
    const site = makeSite({ 'a.txt': 'a', 'public/old/b.txt': '', 'public/.git/HEAD': 'h', '../uploads/u.txt': 'u' });
    fs.symlinkSync(site.path('../uploads'), site.path('public/uploads'));
    expect((await site.render({ clean: true })).removed).toEqual(['old/b.txt', 'uploads']);
    expect(fs.readdirSync(site.path('public'))).toEqual(['.git', 'a.txt']);
    expect(site.output('../uploads')).toEqual({ 'u.txt': 'u' });
  });

  test.each(['controller.ts', 'x/page.html.eta'])('clean refuses a destination that holds %s', async (path) => {
    const site = makeSite({ 'a.txt': '', [`../other/${path}`]: '' });
    expect((await site.failure({ clean: true }, { public: '../other' })).name).toBe('UsageError');
    expect(site.output('../other')).toEqual({ [path]: '' });
  });

  test('a file written after a run began is not pruned by it', async () => {
    const site = makeSite({
      'controller.ts': rules(`before('slow.txt', () => globalThis.pruningGate());`),
      'slow.txt': '',
      'back.txt': 'one',
    });
    globalThis.pruningGate = () => {};
    await site.render();
    site.write({ 'back.txt': null });
    globalThis.pruningGate = () => {
      site.write({ 'back.txt': 'two' });
      return site.render({ only: ['back.txt'] });
    };
    expect((await site.build())['back.txt']).toBe('two');
  });
});

describe('only', () => {
  const files = {
    'index.md': '',
    'a.html.eta': '',
    'docs/index.md': '',
    'docs/b.md': '',
    'docs-old/c.md': '',
    '_p.eta': '',
    '.env': '',
  };

  test.each([
    [
      ['a.html.eta', 'docs'],
      ['a.html', 'docs/b.html', 'docs/index.html'],
    ],
    [
      ['./a.html', 'docs/b.html'],
      ['a.html', 'docs/b.html'],
    ],
    [
      ['**/c.md', /^\/docs\/b/],
      ['docs-old/c.html', 'docs/b.html'],
    ],
    [
      ['/', '/docs/', '/docs/b'],
      ['docs/b.html', 'docs/index.html', 'index.html'],
    ],
    [[], []],
  ])('%j renders %j', async (only, expected) => {
    expect((await makeSite(files).render({ only })).written).toEqual(expected);
  });

  test.each([
    ['nope.md', 'matches no page'],
    ['_p.eta', 'is not published'],
    ['.env', 'is not published'],
    ['../x', "outside the site's root"],
  ])('%s is an error, and the other names still render', async (name, message) => {
    const error = await makeSite(files).failure({ only: [name, 'a.html'] });
    expect(error.message).toContain(message);
    expect(error.result.written).toEqual(['a.html']);
  });

  test('only what is in scope is pruned', async () => {
    const site = makeSite(files);
    await site.render();
    site.write({
      'docs/b.md': null,
      'docs-old': null,
      'index.md': null,
      'a.html.eta': '---\npermalink: z.html\n---\n',
    });
    expect((await site.render({ only: ['docs', 'index.md', 'a.html.eta'] })).removed).toEqual([
      'a.html',
      'docs/b.html',
      'index.html',
    ]);
  });

  test('a mistake elsewhere does not fail it, but one in its own page does', async () => {
    const site = makeSite({ ...files, 'bad.md': '---\n[\n---\n', 'docs/controller.ts': 'nope(' });
    expect(await site.render({ only: ['a.html'] })).toMatchObject({
      written: ['a.html'],
      warnings: [{ file: 'docs/controller.ts' }],
    });
    expect((await site.failure({ only: ['docs/b.html'] })).errors).toMatchObject([{ file: 'docs/controller.ts' }]);
    site.write({ 'docs/controller.ts': null });
    for (const name of ['bad.md', 'bad.html'])
      expect((await site.failure({ only: [name] })).errors).toMatchObject([{ file: 'bad.md' }]);
  });
});

test.skipIf(!fs.existsSync('/dev/shm'))(
  'a destination on another file system gets whole files, and nothing else',
  async () => {
    const destination = fs.mkdtempSync('/dev/shm/stasis-test-');
    onTestFinished(() => fs.rmSync(destination, { recursive: true }));
    const site = makeSite({ 'a/b.md': 'b', 'c.txt': 'c' });
    await site.render({}, { public: destination });
    expect(readTree(destination)).toEqual({ 'a/b.html': '<p>b</p>\n', 'c.txt': 'c' });
    expect((await site.render({ incremental: true }, { public: destination })).rendered).toEqual([]);
  },
);
