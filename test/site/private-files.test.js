import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { refuseRoot } from '../../dist/build/refuse-root.js';
import { makeSite, rules } from '../support/site.js';

const empty = (paths) => Object.fromEntries(paths.split(/\s+/).map((path) => [path, '']));
const warned = async (site) => (await site.render()).warnings.flatMap(({ file, others = [] }) => [file, ...others]);
const KEY = '-----BEGIN OPENSSH PRIVATE KEY-----\nnot a real one\n';

describe('what is private', () => {
  test("keys, logins, tools' state and backups are left out without a word", async () => {
    const site = makeSite({
      ...empty(`id_rsa x/id_ed25519_work .dev.vars .dev.vars.staging prod.env credentials.json client_secret_1.json a.p12
        .pgpass .kube/config .gnupg/a .bash_history a.tfstate .vercel/project.json .netlify/state.json .wrangler/a
        .sass-cache/a a.pyc a.md.bak a.md.orig a.html.old posts.bak/a.md tools/py/pyvenv.cfg tools/py/lib/README.md
        conda/conda-meta/history conda/bin/python`),
      'tools/py/lib/controller.js': 'throw new Error("ran")',
      deploy: KEY,
      'backup.asc': '-----BEGIN PGP PRIVATE KEY BLOCK-----\n',
      'shop-1f2e.json': JSON.stringify({ type: 'service_account', private_key: KEY }, null, 2),
    });
    expect(await site.render()).toMatchObject({ written: [], warnings: [] });
  });

  test('files that only resemble them are published', async () => {
    const files = {
      ...empty('credentials.html env/a.txt history/a.txt id_rsa-howto/a.txt id_rsa.pub photo.orig.jpg venv/a.txt'),
      'howto.txt': `A key looks like this:\n${KEY}`,
      'me.asc': '-----BEGIN PGP PUBLIC KEY BLOCK-----\n',
    };
    expect(await makeSite(files).build()).toEqual(files);
  });

  test('keep publishes one of them only by singling it out', async () => {
    const site = makeSite({
      'controller.ts': rules(`keep('**', 'samples/key', 'py/report.txt');`),
      ...empty('py/pyvenv.cfg py/report.txt a.bak'),
      'samples/key': KEY,
      'samples/other': KEY,
    });
    expect(Object.keys(await site.build())).toEqual(['py/report.txt', 'samples/key']);
  });
});

describe('what may be meant', () => {
  test('it is published with a warning, which keep or ignore ends', async () => {
    const site = makeSite(empty('dump.sql old/wp-config.php .tool/a .tool/b .well-known/a secrets.md'));
    expect(await warned(site)).toEqual(['.tool/', 'dump.sql', 'old/wp-config.php']);
    expect(site.output()).toHaveProperty(['dump.sql']);
    site.write({ 'controller.ts': rules(`keep('*.sql'); ignore('old', '.tool');`) });
    expect(await warned(site)).toEqual([]);
  });

  test('.gitignore is read as git reads it, and a folder is named once', async () => {
    const site = makeSite({
      '.gitignore': '# mine\r\npublic\r\n/todo.md\r\nscratch/\r\n*.ps[db]\r\n!logo.psd\r\n.env\r\n',
      'x/.gitignore': '!b.psd\n/local.*\n',
      ...empty('todo.md x/todo.md scratch/a.md scratch/b/c.txt a.psd logo.psd x/b.psd x/local.js local.js .env'),
    });
    expect(await warned(site)).toEqual(['a.psd', 'scratch/', 'todo.md', 'x/local.js']);
  });

  test("the repository's .gitignore counts, unless it names the whole site", async () => {
    const site = makeSite({ '../.git/HEAD': '', '../.gitignore': '/site/*.txt\n', ...empty('a.txt b.css') });
    expect(await warned(site)).toEqual(['a.txt']);
    site.write({ '../.gitignore': 'site\n' });
    expect(await warned(site)).toEqual([]);
  });

  test('a draft that .gitignore names gets no warning', async () => {
    expect(await warned(makeSite({ '.gitignore': 'a.md', 'a.md': '---\ndraft: true\n---\n' }))).toEqual([]);
  });
});

describe('a failing controller in a subfolder', () => {
  const PAGES = {
    'index.eta': '<%= site.pages().length %>',
    'a/secret.md': 'secret',
    'm/private/secret.md': 'secret',
    'z/secret.md': 'secret',
  };

  test.each([
    ['throws', { 'm/controller.ts': rules(`throw new Error('no'); ignore('private', '/a', "../z");`) }],
    ['throws no error', { 'm/controller.ts': rules(`ignore('/**/secret.md'); throw 'no';`) }],
    ['does not parse', { 'm/controller.ts': rules(`ignore(/x/, '/a/secret.html');\nignore(\n'/z',\n); }{`) }],
    ['has a twin', { 'm/controller.ts': rules(`ignore('/a', '/z');`), 'm/controller.js': rules('') }],
    [
      'has its rules in a module',
      {
        'm/controller.ts': rules(`throw new Error('no');`, `import '../_hide.js';\n`),
        '_hide.js': `export default ({ ignore }) => ignore('/a', '/z');`,
      },
    ],
    [
      'keeps one below it from running',
      {
        'm/controller.ts': rules(`throw new Error('no');`),
        'm/n/controller.ts': rules(`ignore('../../a', '/z', () => key);`, `import { key } from '../../keys.js';\n`),
        'keys.js': 'export const key = 1;',
      },
    ],
  ])('one that %s publishes and lists nothing that it ignores, and the rest is built', async (_, files) => {
    const site = makeSite({ ...PAGES, ...files });
    expect((await site.failure()).errors).toHaveLength(1);
    expect(site.output()).toEqual({ 'index.html': '1' });
  });

  test.each([
    rules(`ignore(await Promise.reject(new Error('no')));`),
    rules(`throw new Error('no'); ['/a'].forEach(ignore);`),
    rules(`throw new Error('no'); ignore(() => false, '/a');`),
    `export default ({ ignore: hide }) => { throw new Error('no'); hide('/a'); };`,
    '',
  ])('one whose ignored paths cannot be told stops the build: %j', async (code) => {
    const site = makeSite({ ...PAGES, 'm/controller.ts': rules(`ignore('private', '/a', '/z');`) });
    const before = await site.build();
    site.write({ 'm/controller.ts': code });
    await site.failure();
    expect(site.output()).toEqual(before);
  });

  test('earlier outputs of what it might ignore are neither written nor removed', async () => {
    const site = makeSite({ 'a/x.txt': 'old', 'z/x.txt': 'old', 'm/controller.ts': rules('') });
    await site.render();
    site.write({ 'a/x.txt': 'new', 'z/x.txt': 'new', 'm/controller.ts': rules(`ignore('/a', '/z'); fail();`) });
    await site.failure();
    expect(site.output()).toEqual({ 'a/x.txt': 'old', 'z/x.txt': 'old' });
  });
});

describe('the root', () => {
  const TELLTALE = `import fs from 'node:fs';\nfs.writeFileSync('ran', '');\nexport default () => {};`;

  test.each([[[]], [['list']], [['post']]])('a home folder is refused before anything runs: %j', async (args) => {
    const site = makeSite({ 'code/controller.js': TELLTALE, 'a.txt': '' });
    const { status, stderr } = await site.run(args, { HOME: site.root });
    expect([status, stderr]).toEqual([2, expect.stringContaining('is your home folder')]);
    expect(fs.readdirSync(site.root)).toEqual(['a.txt', 'code']);
  });

  test.each(['controller.js', '.stasis/x'])(
    '--help works in a home folder that has %s, and runs no code',
    async (file) => {
      const site = makeSite({ [file]: TELLTALE, 'code/controller.js': TELLTALE });
      const help = await site.run(['--help'], { HOME: site.root });
      expect(help).toEqual({ status: 0, stdout: expect.stringContaining('Usage'), stderr: '' });
      expect(fs.existsSync(site.path('ran'))).toBe(false);
    },
  );

  test('a home folder is known through a link, and the folder that holds it is refused too', async () => {
    const site = makeSite({ 'me/a.txt': '' });
    fs.symlinkSync(site.root, site.path('../home'));
    expect((await site.run([], { HOME: site.path('../home') })).status).toBe(2);
    expect((await site.run([], { HOME: site.path('me') })).status).toBe(2);
  });

  test('the top of the file system is refused', () => {
    expect(() => refuseRoot('/')).toThrow('the top of the file system');
  });

  test('a site in a home folder is built, whatever lies in that', async () => {
    const site = makeSite({ '../.stasis/a': '', 'a.txt': '' });
    expect(await site.run([], { HOME: dirname(site.root) })).toMatchObject({ status: 0, stderr: '' });
  });

  test.each(['public', 'out', '../built'])('a run in a subfolder warns, and its %s is left out', async (folder) => {
    const site = makeSite({ 'controller.ts': rules(''), 'posts/a.md': 'a' });
    const { warnings } = await makeSite({}, site.path('posts')).render({}, { public: folder });
    expect(warnings).toMatchObject([{ message: expect.stringContaining('stasis -o posts') }]);
    expect(Object.keys(await site.build())).toEqual(['posts/a.html']);
  });

  test.each(['demo/package.json', '_demo/a.txt'])('a site within a site gets no warning with %s', async (file) => {
    const site = makeSite({ 'controller.ts': rules(''), [file]: '{}' });
    expect(await warned(makeSite({}, join(site.root, dirname(file))))).toEqual([]);
  });
});
