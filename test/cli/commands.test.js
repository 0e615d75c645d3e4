import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { BIN, execute, makeSite, rules } from '../support/site.js';

describe('stasis list', () => {
  const FILES = {
    'controller.js': rules(`layout('layout.html.eta');`),
    'layout.html.eta': '<%= content %>',
    'docs/controller.js': rules(''),
    'docs/a.md': 'A',
    '.env': 'SECRET=1',
  };

  test('shows sources, outputs, layouts, controllers and what is left out, and writes no output', async () => {
    const site = makeSite(FILES);
    const { status, stdout } = await site.run(['list']);
    expect(status).toBe(0);
    expect(stdout).toMatch(/^docs\/a\.md +docs\/a\.html +layout\.html\.eta +controller\.js, docs\/controller\.js$/m);
    expect(stdout).toMatch(/^\.env +\S/m);
    expect(site.output()).toEqual({});
  });

  test('prints the same as JSON', async () => {
    const { files, leftOut } = JSON.parse((await makeSite(FILES).run(['list', '--json'])).stdout);
    const controllers = ['controller.js', 'docs/controller.js'];
    expect(files).toEqual([{ source: 'docs/a.md', output: 'docs/a.html', layout: 'layout.html.eta', controllers }]);
    expect(leftOut).toContainEqual({ source: '.env', reason: expect.any(String) });
  });

  test('fails when a controller does', async () => {
    const site = makeSite({ 'controller.js': rules(`throw new Error('no database');`) });
    expect(await site.run(['list'])).toMatchObject({ status: 1, stderr: expect.stringContaining('no database') });
  });
});

describe('stasis check', () => {
  test('builds, and fails until the link is mended', async () => {
    const site = makeSite({ 'index.md': 'Hello\n\n[About](about.html)' });
    const { status, stdout, stderr } = await site.run(['check']);
    expect(status).toBe(1);
    expect(stderr).toContain('index.md:3');
    expect(stdout).toContain('Found 1 broken link');
    expect(JSON.parse((await site.run(['check', '--json'])).stdout).broken).toMatchObject([{ file: 'index.md' }]);

    site.write({ 'about.md': 'Us' });
    expect(await site.run(['check'])).toMatchObject({ status: 0, stdout: expect.stringContaining('No broken links') });
  });
});

describe('stasis new', () => {
  test('writes a site whose npm scripts work at once, and says what to type', async () => {
    const parent = makeSite();
    const { status, stdout } = await parent.run(['new', 'my site']);
    expect(status).toBe(0);
    expect(stdout).toContain(`cd 'my site'\n  npm start`);
    expect(fs.readdirSync(parent.path('my site'))).not.toContain('_gitignore');
    expect(parent.read('my site/.gitignore')).toContain('public');

    expect((await execute('npm', ['run', 'build'], { cwd: parent.path('my site') })).status).toBe(0);
    expect(Object.keys(parent.output('my site/public'))).toContain('index.html');
  });

  test('takes a folder that holds only a repository', async () => {
    const site = makeSite({ '.git/HEAD': 'ref: refs/heads/main\n' });
    const { status, stdout } = await site.run(['new', '.']);
    expect(status).toBe(0);
    expect(stdout).not.toContain('cd ');
  });

  test.each([
    [['used'], 'used is not empty'],
    [['used/notes.txt'], 'is a file'],
    [['used/notes.txt/site'], 'is a file'],
    [[], 'missing required argument'],
    [['fresh', '--template', 'shop'], 'simple, blog, docs, cms'],
  ])('refuses %j and changes nothing', async (args, message) => {
    const parent = makeSite({ 'used/notes.txt': 'mine' });
    expect(await parent.run(['new', ...args])).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
    expect(parent.output('.')).toEqual({ 'used/notes.txt': 'mine' });
  });
});

describe("a controller's command", () => {
  const FILES = {
    'controller.js': rules(`
      settings({ timeZone: 'Europe/Paris' });
      command('fail', { run() { throw new Error('no such post'); } });
      command('list', { run: () => 'hidden' });`),
    'blog/controller.js': rules(`
      command('post', {
        description: 'start a post',
        arguments: '<title> [tags...]',
        options: { '-d, --date <day>': 'its date' },
        run: async ({ args, options, root, settings }) => JSON.stringify([args, options, root, settings.timeZone]),
      });`),
  };

  test('gets its arguments, its own flags, the root and the settings', async () => {
    const site = makeSite(FILES);
    const expected = [['Hello', 'a', 'b'], { date: 'today' }, site.root, 'Europe/Paris'];
    const args = ['post', 'Hello', 'a', 'b', '-d', 'today'];
    expect(JSON.parse((await site.run(args)).stdout)).toEqual(expected);
    for (const elsewhere of [
      ['--root', site.root, ...args],
      [...args, '--root', site.root],
    ]) {
      expect(JSON.parse((await execute(process.execPath, [BIN, ...elsewhere])).stdout)).toEqual(expected);
    }
  });

  test('is in the help, where one that a built-in command hides gets a warning', async () => {
    const site = makeSite(FILES);
    const { stdout, stderr } = await site.run(['--help']);
    expect(stdout).toMatch(/post \[options\] <title> \[tags\.\.\.\] +start a post/);
    expect(stderr).toContain('"list" is hidden');
    expect((await site.run(['help', 'post'])).stdout).toContain('--date <day>');
  });

  test('exits with 2 for a missing argument, and with 1 when it throws', async () => {
    const site = makeSite(FILES);
    expect(await site.run(['post'])).toMatchObject({ status: 2, stderr: expect.stringContaining('title') });
    expect(await site.run(['fail'])).toMatchObject({ status: 1, stderr: expect.stringContaining('no such post') });
  });

  test("cannot run while its controller is broken, and shows that controller's error", async () => {
    const site = makeSite({ 'controller.js': 'export default (' });
    expect(await site.run(['post'])).toMatchObject({ status: 1, stderr: expect.stringContaining('controller.js:1') });
    expect((await site.run(['--help'])).status).toBe(0);
  });
});
