import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

const empty = (paths) => Object.fromEntries(paths.map((path) => [path, '']));
const outputsOf = async (files, options) => Object.keys(await makeSite(files).build(options));

describe('naming', () => {
  test('each source has the output that its name gives', async () => {
    const names = {
      'index.html.eta': 'index.html',
      'feed.xml.eta': 'feed.xml',
      '.htaccess.eta': '.htaccess',
      'a.md': 'a.html',
      'b.html.md': 'b.html',
      'c.eta': 'c.html',
      'release-2.4.md': 'release-2.4.html',
      'v1.2.eta': 'v1.2.html',
      'intro-to-node.js.md': 'intro-to-node.js.html',
      'post.md.eta': 'post.html',
      'style.scss': 'style.css',
      'print.css.sass': 'print.css',
      'theme.min.scss': 'theme.min.css',
      'app.js.ts': 'app.js',
      'README.MD': 'README.html',
      'Photo.JPG': 'Photo.JPG',
      '2020-06-01-beach.jpg': '2020-06-01-beach.jpg',
      'notes [old].md': 'notes [old].html',
      '_redirects.eta': '_redirects',
    };
    expect(await outputsOf(empty(Object.keys(names)))).toEqual(Object.values(names).sort());
  });

  test('engines run right to left, and plain Markdown is never a template', async () => {
    const site = makeSite({ 'a.md.eta': '*<%= 1 + 1 %>*', 'b.md': '`<%= x %>`' });
    expect(await site.build()).toEqual({
      'a.html': '<p><em>2</em></p>\n',
      'b.html': '<p><code>&lt;%= x %&gt;</code></p>\n',
    });
  });

  test('an HTML file is a page if it starts with front matter, and is copied if not', async () => {
    const site = makeSite({
      'controller.ts': rules(`layout('_l.eta');`),
      '_l.eta': '<%= title %>: <%= content %>',
      'a.html': '---\ntitle: A\n---\n<b><%= x %></b>',
      'b.html': '<b>b</b>',
    });
    expect(await site.build()).toEqual({ 'a.html': 'A: <b><%= x %></b>', 'b.html': '<b>b</b>' });
  });

  test('a code template gives what its default export returns, and its modules are not published', async () => {
    const site = makeSite({
      'a.md': '---\ntitle: A\n---\n',
      'feed.json.ts': `import { key } from './key.js';\nexport default ({ site }: any) => site.pages().map((page: any) => page.data[key]);`,
      'key.js': `export const key = 'title';`,
      'robots.txt.ts': `export default async () => 'Allow: /';`,
    });
    expect(await site.build()).toEqual({ 'a.html': '', 'feed.json': '["A"]\n', 'robots.txt': 'Allow: /' });
  });

  test('a code template that throws or returns no text is an error at its file', async () => {
    const site = makeSite({
      'a.txt.ts': `export default () => {\n  throw new Error('oh');\n};`,
      'b.xml.ts': 'export default () => 3;',
    });
    expect((await site.failure()).errors).toMatchObject([
      { file: 'a.txt.ts', line: 2, message: 'oh' },
      { file: 'b.xml.ts', message: expect.stringContaining('must return text or bytes, not 3') },
    ]);
  });

  test('an image is copied byte for byte under a hook and a layout for all', async () => {
    const png = Buffer.from([0x89, 0x50, 0x4e, 0x47, 0, 0xff, 0xfe]);
    const site = makeSite({
      'controller.ts': rules(
        `layout('_l.eta'); before(({ layout }) => layout('_l.eta')); filter((text) => text + '!');`,
      ),
      '_l.eta': '[<%= content %>]',
      'a.png': png,
    });
    await site.render();
    expect(fs.readFileSync(site.path('public/a.png'))).toEqual(png);
  });

  test('a template over 32 MB is refused, and a larger copied file is not', async () => {
    const site = makeSite({ 'big.md': '', 'big.bin': '' });
    for (const name of ['big.md', 'big.bin']) fs.truncateSync(site.path(name), 33 << 20);
    expect((await site.failure()).message).toContain('big.md: the file is larger than the limit of 32 MB');
    expect(fs.statSync(site.path('public/big.bin')).size).toBe(33 << 20);
  });
});

describe('what is published', () => {
  test('the defaults leave out what is not part of a site', async () => {
    const leftOut =
      `_a.txt _b/c.txt lib.ts types.d.ts node_modules/x/y.js .git/config .gitignore .github/ci.yml .DS_Store
      .vscode/settings.json a.txt~ .a.txt.swp package.json package-lock.json yarn.lock Gemfile Gemfile.lock tsconfig.json
      tsconfig.build.json Dockerfile docker-compose.yml compose.yaml .env .env.local x/.npmrc .netrc .ssh/id .aws/credentials
      a.pem a.KEY a.sqlite3 a.db dump.rdb a.aof a.log`.split(/\s+/);
    const published =
      `.htaccess .well-known/a.txt _headers _redirects publications/a.txt publicity.txt x/package.json x/public/a.txt`.split(
        ' ',
      );
    expect(await outputsOf(empty([...leftOut, ...published]))).toEqual(published);
  });

  test('a video segment is no TypeScript module', async () => {
    const packet = Buffer.concat([Buffer.from([0x47]), Buffer.alloc(187)]);
    expect(await outputsOf({ 'clip0.ts': Buffer.concat([packet, packet, packet]) })).toEqual(['clip0.ts']);
  });

  test('keep publishes what the defaults leave out, but a secret only if it is singled out', async () => {
    const outputs = await outputsOf({
      'controller.ts': rules(
        `keep('_next', 'certs', 'certs/public.pem', 'node_modules/x/dist', '**/*.txt', 'package.json');`,
      ),
      ...empty(['_next/a.js', '_next/.env', 'certs/public.pem', 'certs/private.pem', '_b/c.txt', 'package.json']),
      ...empty(['node_modules/x/dist/x.js', 'node_modules/x/index.js', 'node_modules/x/a.txt', '.git/a.txt']),
    });
    expect(outputs).toEqual(['_b/c.txt', '_next/a.js', 'certs/public.pem', 'node_modules/x/dist/x.js', 'package.json']);
  });

  test('keeping everything publishes no controller, secret or record', async () => {
    const site = makeSite({ 'controller.ts': rules(`keep('**', /./);`), ...empty(['.env', '_a.txt', '.git/config']) });
    await site.render();
    expect(Object.keys(await site.build())).toEqual(['_a.txt']);
  });

  test('ignore takes files, folders, globs and RegExps, and beats keep', async () => {
    const outputs = await outputsOf({
      'controller.ts': rules(`ignore('a.html', 'notes', 'x/*.txt', /\\.psd$/); keep('notes/b.txt');`),
      ...empty(['a.md', 'notes/b.txt', 'notes-2/b.txt', 'x/c.txt', 'x/y/c.txt', 'd.psd']),
    });
    expect(outputs).toEqual(['notes-2/b.txt', 'x/y/c.txt']);
  });

  test('a draft is left out unless drafts are asked for, and is removed again after', async () => {
    const site = makeSite({
      'a.md': '---\ndraft: true\n---\n',
      'b.md': '---\ndraft: yes\n---\n',
      'c.md': '---\ndraft: false\n---\n',
    });
    expect((await site.render({}, { drafts: true })).written).toEqual(['a.html', 'b.html', 'c.html']);
    expect((await site.render()).removed).toEqual(['a.html', 'b.html']);
  });

  test('Ruby templates are left out with a warning', async () => {
    const site = makeSite(empty(['a.html.erb', 'b.html.haml', 'c.txt']));
    const { warnings, written } = await site.render();
    expect(written).toEqual(['c.txt']);
    expect(warnings.map(({ file }) => file)).toEqual(['a.html.erb', 'b.html.haml']);
    expect(warnings[0].message).toContain('docs/migration.md');
  });

  test('a linked folder is built, and a link to its own parent or to the destination is no loop', async () => {
    const site = makeSite({ '../elsewhere/a.txt': 'a', 'x/b.txt': 'b' });
    await site.render();
    for (const [target, path] of [
      ['../elsewhere', 'linked'],
      ['..', 'x/up'],
      ['.', 'x/self'],
      ['public', 'out'],
      ['gone', 'broken'],
    ]) {
      fs.symlinkSync(target, site.path(path));
    }
    const { warnings } = await site.render();
    expect(site.output()).toEqual({ 'linked/a.txt': 'a', 'x/b.txt': 'b' });
    expect(warnings).toMatchObject([{ file: 'broken' }]);
  });

  test('a folder that was once a destination is left out', async () => {
    const site = makeSite({ 'a.txt': 'a' });
    await site.render({}, { public: 'out' });
    expect(await site.build()).toEqual({ 'a.txt': 'a' });
  });
});
