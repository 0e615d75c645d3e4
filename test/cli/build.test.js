import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { BIN, execute, makeSite, readTree, rules, scratch } from '../support/site.js';

const PAGES = { 'a.html.eta': 'A', 'b.html.eta': 'B', 'docs/c.html.eta': 'C' };

async function json(site, ...args) {
  const { stdout, status } = await site.run([...args, '--json']);
  return { status, ...JSON.parse(stdout) };
}

describe('a build', () => {
  test('writes public/ and prints one plain line', async () => {
    const site = makeSite(PAGES);
    const { status, stdout, stderr } = await site.run([], { FORCE_COLOR: '1' });
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expect(stdout).toMatch(/^Rendered 3 files, wrote 3 files to public in [\d.]+ m?s\n$/);
    expect(site.output()).toEqual({ 'a.html': 'A', 'b.html': 'B', 'docs/c.html': 'C' });
  });

  test('shows every error with its line, builds the other pages and exits with 1', async () => {
    const site = makeSite({ ...PAGES, 'x.html.eta': 'one\n<%= nope %>', 'y.html.eta': '<%= neither %>' });
    const { status, stdout, stderr } = await site.run();
    expect(status).toBe(1);
    expect(stderr).toMatch(/^error: x\.html\.eta:2/m);
    expect(stderr).toMatch(/^error: y\.html\.eta:1/m);
    expect(stderr).toContain('<%= nope %>');
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(stdout).toContain('with 2 errors');
    expect(Object.keys(site.output())).toEqual(['a.html', 'b.html', 'docs/c.html']);
  });

  test('with --quiet prints errors and nothing else', async () => {
    const site = makeSite({ ...PAGES, 'old.html.erb': 'warned about' });
    expect(await site.run(['--quiet'])).toEqual({ status: 0, stdout: '', stderr: '' });
    site.write({ 'a.html.eta': '<%= nope %>' });
    expect(await site.run(['-q'])).toEqual({ status: 1, stdout: '', stderr: expect.stringContaining('a.html.eta:1') });
  });

  test('with --json keeps standard output for the result, whatever hooks log', async () => {
    const site = makeSite({ 'a.html.eta': 'A', 'controller.js': rules(`before(() => console.log('noise'));`) });
    const { stdout, stderr } = await site.run(['--json']);
    expect(JSON.parse(stdout)).toEqual({
      rendered: ['a.html'],
      written: ['a.html'],
      removed: [],
      errors: [],
      warnings: [],
    });
    expect(stderr).toBe('noise\n');
  });
});

describe('flags', () => {
  test.each([
    [
      ['-o', 'a.html.eta,docs'],
      ['a.html', 'docs/c.html'],
    ],
    [
      ['-o', 'a.html', '--only', 'b.html'],
      ['a.html', 'b.html'],
    ],
    [
      ['-o', '{a,b}.html.eta'],
      ['a.html', 'b.html'],
    ],
    [
      ['-o', './docs/, a.html'],
      ['a.html', 'docs/c.html'],
    ],
    [['-o', 'x,y.html.eta'], ['x,y.html']],
  ])('%j renders %j', async (args, outputs) => {
    const site = makeSite({ ...PAGES, 'x,y.html.eta': '' });
    expect((await site.run(args)).status).toBe(0);
    expect(Object.keys(site.output())).toEqual(outputs);
  });

  test('-o takes an absolute path in the root, and fails for a page that does not exist', async () => {
    const site = makeSite(PAGES);
    expect((await json(site, '-o', site.path('a.html.eta'))).written).toEqual(['a.html']);
    expect(await site.run(['-o', 'nope.html'])).toMatchObject({ status: 1, stderr: expect.stringContaining('nope') });
  });

  test('--root names the site, and -p starts from it', async () => {
    const site = makeSite({ 'a.html.eta': 'A' });
    await execute(process.execPath, [BIN, '--root', site.root, '-p', '../out'], { cwd: scratch() });
    expect(readTree(join(site.root, '../out'))).toEqual({ 'a.html': 'A' });
  });

  test('--param, --drafts and --clean reach the build', async () => {
    const site = makeSite({
      'a.html.eta': '---\ndraft: true\n---\n<%= params.lang %> <%= params.sum %>',
      'public/stray.txt': '',
    });
    await site.run(['--param', 'lang=fr', '--param', 'sum=1+1=2', '--drafts', '--clean']);
    expect(site.output()).toEqual({ 'a.html': 'fr 1+1=2' });
  });

  test('-i renders what changed, and --explain says why', async () => {
    const site = makeSite({ ...PAGES, 'a.html.eta': `<%= render('part') %>`, '_part.html.eta': 'one' });
    await site.run();
    expect((await json(site, '-i')).rendered).toEqual([]);
    site.write({ '_part.html.eta': 'two' });
    expect((await site.run(['--explain'])).stdout).toMatch(/^a\.html: .*_part\.html\.eta.*\nRendered 1 file,/);
  });

  test('--invalidate renders the pages that named the key, and warns of a key that none named', async () => {
    const site = makeSite({ ...PAGES, 'controller.js': rules(`before('b.html', ({ depends }) => depends('b:1'));`) });
    await site.run();
    const { rendered, warnings } = await json(site, '--invalidate', 'b:1', '--invalidate', 'typo');
    expect(rendered).toEqual(['b.html']);
    expect(warnings).toEqual([expect.objectContaining({ message: expect.stringContaining('typo') })]);
  });

  test('--verify lists what -i would leave stale, and writes nothing', async () => {
    const site = makeSite({ ...PAGES, 'a.html.eta': '<%= process.env.WORD %>' });
    await site.run([], { WORD: 'one' });
    expect((await site.run(['--verify'], { WORD: 'one' })).status).toBe(0);
    const { status, stdout } = await site.run(['--verify'], { WORD: 'two' });
    expect(status).toBe(1);
    expect(stdout).toMatch(/^stale: a\.html\nVerified/);
    expect(site.read('public/a.html')).toBe('one');
  });

  test('--profile names steps and templates', async () => {
    const { stdout } = await makeSite(PAGES).run(['--profile']);
    expect(stdout).toMatch(/^Steps\n +[\d.]+ ms +\w/);
    expect(stdout).toMatch(/Slowest\n[^]*a\.html\.eta/);
  });
});

describe('wrong usage', () => {
  test.each([
    [['--nope'], 'unknown option'],
    [['--param', 'lang'], '--param lang=fr'],
    [['-p', ''], 'must not be empty'],
    [['-p', '.'], 'root'],
    [['-p', '..'], 'root'],
    [['-o', ','], 'names no path'],
    [['--root', 'missing'], 'missing'],
    [['-d', '--root', 'missing'], 'missing'],
    [['-d', '-p', '.'], 'root'],
    [['-d', '70000'], 'A port is a number'],
    [['-d', '0', '-m', 'php'], 'php,text/html'],
    [['--host', '127.0.0.1'], 'add a port'],
    [['-d', '--verify'], '--verify cannot be used with -d'],
    [['--verify', '--clean'], '--clean cannot be used with --verify'],
    [['--job-timeout', '5'], '--job-timeout cannot be used with a build'],
    [['list', '-o', 'a.html'], '--only cannot be used with stasis list'],
    [['serve'], 'unknown command "serve"'],
    [['docs'], 'stasis --root docs'],
  ])('%j exits with 2, says %j and writes nothing', async (args, message) => {
    const site = makeSite(PAGES);
    expect(await site.run(args)).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
    expect(fs.existsSync(site.path('public'))).toBe(false);
  });
});
