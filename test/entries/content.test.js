import { z } from 'zod';
import { describe, expect, test } from 'vitest';
import { makeCms, makeCmsSite, post, posts, warm } from '../support/cms.js';
import { makeSite, rules } from '../support/site.js';

const save = (...ids) => ({ invalidate: ids.map((id) => `posts:${id}`) });
const messages = ({ errors }) => errors.map(({ message }) => message);

describe('an entry is content', () => {
  const RISKY = '<%= 6 * 7 %> <script>x()</script> [a](javascript:x()) {{ 1 }}';

  test('its HTML is shown as text and no engine sees it, even one that the site set for Markdown', async () => {
    const { site } = makeCmsSite(
      [
        { id: 'a.html.eta', body: RISKY },
        { id: '[id]', body: '---\nx: 1\n---' },
      ],
      {
        more: `engine('md', () => 'ran');`,
      },
    );
    expect(await site.build()).toMatchObject({
      'posts/a.html.eta.html': '<p>&lt;%= 6 * 7 %&gt; &lt;script&gt;x()&lt;/script&gt; a {{ 1 }}</p>\n',
      'posts/[id].html': expect.stringContaining('x: 1'),
    });
  });

  test('html: true keeps raw HTML, and the format html is published as given, in its layout', async () => {
    const entries = [
      { id: 1, body: '*a* <b>b</b>' },
      { id: 2, body: `*a*\r\n${RISKY}`, format: 'html' },
    ];
    const { site } = makeCmsSite(entries, {
      parts: 'html: true',
      more: `layout('posts', 'l');`,
      files: { '_l.eta': '[<%= content %>]' },
    });
    expect(await site.build()).toMatchObject({
      'posts/1.html': '[<p><em>a</em> <b>b</b></p>\n]',
      'posts/2.html': `[*a*\r\n${RISKY}]`,
    });
  });

  test('its layout can only be a file in a _layouts folder', async () => {
    const files = {
      '_layouts/wide.eta': 'wide',
      '_admin.eta': 'secret',
      'about.md': 'About',
      '../outside.txt': 'secret',
    };
    const names = ['wide', '/_layouts/wide.eta', 'admin', 'about.md', '../../outside.txt', '../_admin.eta'];
    const { site } = makeCmsSite(
      names.map((layout, id) => ({ id, data: { layout } })),
      { files },
    );
    expect(messages(await site.failure())).toEqual(
      Array(4).fill(expect.stringContaining('only a file in a _layouts/ folder')),
    );
    expect(Object.keys(site.output())).toEqual(['about.html', 'index.html', 'posts/0.html', 'posts/1.html']);
  });

  test.each([
    [{ name: '../up' }, 'name'],
    [{ name: '%2e%2e/up' }, 'name'],
    [{ name: '.htaccess' }, 'name'],
    [{ name: 'a\\b' }, 'name'],
    [{ name: 'é'.repeat(200) }, 'name has a part that is longer'],
    [{ name: 'file' }, 'in the place of posts/file.md'],
    [{ name: 'FILE' }, 'in the place of posts/file.md'],
    [{ format: 'eta' }, 'format'],
    [{ body: 5 }, 'body must be text'],
    [{ data: 'text' }, 'data must be an object'],
    [{ data: { a: { b() {} } } }, 'data.a.b is a function'],
    [
      {
        data: {
          a: Array(100)
            .fill()
            .reduce((inner) => [inner], 1),
        },
      },
      'nested deeper',
    ],
    [{ data: { date: 'soon' } }, 'date: cannot read'],
    [{ data: { publishAt: 'soon' } }, 'publishAt: cannot read'],
    ...[
      '../up.html',
      '_redirects/',
      '_headers/',
      '.well-known/',
      'app.js',
      'robots.txt/',
      'index.html',
      'a.html/b.html',
    ].map((permalink) => [{ data: { permalink } }, /permalink|cannot write/]),
  ])('%j fails alone, and keeps its last page and its place in lists', async (bad, why) => {
    const { cms, site } = makeCmsSite(posts(2), { files: { 'posts/file.md': 'File', 'robots.txt': '' } });
    const before = await site.build();
    cms.save(Object.assign(post(1), bad), post(2, { body: 'Good' }));
    for (const options of [{}, { incremental: true }, save(1)]) {
      const [message, ...others] = messages(await site.failure(options));
      expect([message, others]).toEqual([expect.stringMatching(why), []]);
      expect(message).toContain('posts:1');
    }
    expect(site.output()).toEqual({ ...before, 'posts/post-2.html': '<p>Good</p>\n' });
    await site.render(save(2));
  });

  test('its aliases make only pages, take no file and cost the others nothing', async () => {
    const aliases = [
      '/_redirects',
      '/.git/',
      '/robots.txt',
      '/index.html',
      '/shared/',
      'https://example.com/',
      '/old/',
    ];
    const { site } = makeCmsSite([post(1, {}, { aliases })], {
      imports: `import { redirects } from 'stasis/plugins';`,
      more: 'use(redirects());',
      files: { 'robots.txt': '', 'z.md': '---\naliases: /shared/\n---\n' },
    });
    expect((await site.render()).warnings).toHaveLength(6);
    expect(Object.keys(site.output())).toEqual([
      'index.html',
      'old/index.html',
      'posts/post-1.html',
      'robots.txt',
      'shared/index.html',
      'z.html',
    ]);
    expect(site.read('public/shared/index.html')).toContain('/z.html');
  });

  test('Markdown that would take minutes to convert is refused, and a long text is not', async () => {
    const { site } = makeCmsSite([
      { id: 1, body: '*a **b '.repeat(100_000) },
      { id: 2, body: 'Some *words* and [a link](/).\n\n'.repeat(20_000) },
    ]);
    expect((await site.failure()).errors).toMatchObject([
      { message: expect.stringContaining('thousands of marks'), pages: ['posts/1.md (posts:1)'] },
    ]);
  });

  test('a permalink with no extension is an HTML page', async () => {
    const { site } = makeCmsSite(
      ['md', 'html'].map((format) => ({ id: format, format, data: { permalink: `/_${format}` } })),
    );
    expect(Object.keys(await site.build())).toEqual(['_html.html', '_md.html', 'index.html']);
  });

  test('a name is decoded, may hold folders, and is the id by default', async () => {
    const { site } = makeCmsSite([{ id: '_x:1' }, { id: 2, name: 'caf%C3%A9/100%' }]);
    expect(Object.keys(await site.build())).toEqual(['index.html', 'posts/_x:1.html', 'posts/café/100%.html']);
    expect(await site.render(save('_x:1'))).toMatchObject({ warnings: [] });
  });

  test('its data comes back from the store as it was given', async () => {
    const data = {
      list: [{ at: new Date(5) }, undefined],
      big: 10n,
      set: new Set([1]),
      url: new URL('https://a.example'),
      text: '1970-01-01T00:00:00.005Z',
    };
    const show = `<%= raw(JSON.stringify(site.entry('posts', 1).data, function (key, value) { return this[key] instanceof Date ? +this[key] : value })) %>`;
    const { site } = makeCmsSite([{ id: 1, data }], { files: { 'index.html.eta': show } });
    for (const options of [{}, { offline: true }])
      expect(JSON.parse((await site.build(options))['index.html'])).toEqual({
        list: [{ at: 5 }, null],
        big: '10',
        set: [1],
        url: 'https://a.example/',
        text: data.text,
      });
  });
});

describe('two entries with one output', () => {
  test('the one that has it keeps it, also after a restart, and the other follows once it is free', async () => {
    const { cms, site, index } = makeCmsSite(posts(2));
    await site.render();
    cms.save(post(1, { name: 'post-2' }));
    expect(messages(await site.failure(save(1)))).toEqual([expect.stringMatching(/posts:1.*posts:2/)]);
    cms.save(post(2, { body: 'Edited' }));
    await site.render(save(2));
    await site.failure();
    expect(site.output()).toMatchObject({
      'posts/post-1.html': '<p>Body 1</p>\n',
      'posts/post-2.html': '<p>Edited</p>\n',
    });
    cms.remove(2);
    await site.render(save(2));
    expect(site.output()).toEqual({ 'index.html': `${index()} `, 'posts/post-2.html': '<p>Body 1</p>\n' });
  });

  test('names can be swapped, one save after the other', async () => {
    const { cms, site } = makeCmsSite(posts(2));
    const worker = warm(site);
    await worker.run({});
    cms.save(post(1, { name: 'post-2' }));
    expect((await worker.run(save(1))).errors).toHaveLength(1);
    cms.save(post(2, { name: 'post-1' }));
    expect((await worker.run(save(2))).errors).toEqual([]);
    expect(site.output()).toMatchObject({
      'posts/post-1.html': '<p>Body 2</p>\n',
      'posts/post-2.html': '<p>Body 1</p>\n',
    });
  });

  test('a name that the CMS has freed can be taken before the job of its last owner has come', async () => {
    const { cms, site } = makeCmsSite(posts(4));
    const worker = warm(site);
    await worker.run({});
    // This fetch began after the job below was pushed, and yet before the name was freed.
    await worker.run(save(2));
    cms.remove(3);
    cms.save(post(2, { name: 'post-3' }), post(1, { name: 'post-2' }));
    cms.asked();
    expect((await worker.run({ ...save(1), pushedBy: 0 })).errors).toEqual([]);
    expect(cms.asked()).toEqual(['one 1', 'one 2', 'one 3']);
    expect(site.output()).toEqual({
      'index.html': '1=Title 1 2=Title 2 4=Title 4 ',
      'posts/post-2.html': '<p>Body 1</p>\n',
      'posts/post-3.html': '<p>Body 2</p>\n',
      'posts/post-4.html': '<p>Body 4</p>\n',
    });
  });

  test('a file that comes takes the place of an entry, and gives it back when it goes', async () => {
    const { site } = makeCmsSite(posts(1));
    const watcher = warm(site, 'watch');
    await watcher.run({});
    const again = () => watcher.run({ incremental: true, keepEntries: true });
    site.write({ 'posts/post-1.html': 'File' });
    expect([(await again()).errors.length, site.read('public/posts/post-1.html')]).toEqual([1, 'File']);
    site.write({ 'posts/post-1.html': null });
    expect([(await again()).errors.length, site.read('public/posts/post-1.html')]).toEqual([0, '<p>Body 1</p>\n']);
  });
});

describe.each([
  ['a schema', z.object({ title: z.string(), stars: z.coerce.number().default(1) })],
  ['an async schema', z.object({ title: z.string().refine(async () => true), stars: z.coerce.number().default(1) })],
])('%s', (_, schema) => {
  test('gives the data, and its error names the collection, the id and the field', async () => {
    const files = { 'index.html.eta': `<%= site.pages('posts').map(({ data }) => data.title + data.stars) %>` };
    const { cms, site, index } = makeCmsSite([post(1), post(2, {}, { stars: '5' })], {
      parts: 'schema: cms.schema',
      files,
    });
    cms.schema = schema;
    await site.render();
    for (const title of [7, null]) {
      cms.save(post(1, {}, { title }));
      expect(messages(await site.failure(save(1)))).toEqual([expect.stringMatching(/^the entry posts:1: title: /)]);
    }
    await site.failure();
    expect(index().replaceAll(',', '')).toBe('Title 11Title 25');
  });
});

test('a changed schema applies to the stored entries', async () => {
  const { cms, site, index } = makeCmsSite(posts(1), { parts: 'schema: cms.schema' });
  await site.render();
  cms.schema = z.object({ title: z.string().toUpperCase() });
  await site.render({ incremental: true, offline: true });
  expect(index()).toBe('1=TITLE 1');
});

test('site.entry() depends on the fields that are read, and on an absence', async () => {
  const authors = makeCms([{ id: 'ann', data: { name: 'Ann', bio: 'a' } }]);
  const { site } = makeCmsSite([post(1, {}, { by: 'ann' }), post(2, {}, { by: 'bob' }), post(3)], {
    more: `collection('authors', { ...${authors.code}, changes: undefined, pages: false }); layout('posts', 'l');`,
    files: { '_l.eta': `<%= site.entry('authors', page.data.by)?.data.name ?? 'nobody' %>` },
  });
  const worker = warm(site);
  expect((await worker.run({})).written).toHaveLength(4);
  const saved = async (entry) => (
    authors.save(entry),
    (await worker.run({ invalidate: [`authors:${entry.id}`] })).rendered
  );
  expect(await saved({ id: 'ann', data: { name: 'Ann', bio: 'b' } })).toEqual([]);
  expect(await saved({ id: 'ann', data: { name: 'Anna' } })).toEqual(['posts/post-1.html']);
  expect(await saved({ id: 'bob', name: 'robert', data: { name: 'Bob' } })).toEqual(['posts/post-2.html']);
  expect(Object.values(site.output()).slice(1)).toEqual(['Anna', 'Bob', 'nobody']);
});

test('a controller that fails keeps the pages of its collection, wherever they are', async () => {
  const cms = makeCms(posts(1));
  const site = makeSite({ 'cms/controller.js': rules(`collection('/posts', { all: ${cms.code}.all });`) });
  const before = await site.build();
  site.write({ 'cms/controller.js': 'throw new Error("broken")' });
  await site.failure();
  expect([site.output(), Object.keys(before)]).toEqual([before, ['posts/post-1.html']]);
});

test.each([
  [`collection('posts', {})`, 'all must be a function'],
  [`collection('posts', { all() {}, change() {} })`, 'write changes'],
  [`collection('posts', { all() {}, poll: '5' })`, 'poll must be a number of seconds'],
  [`collection('posts', { all() {}, schema: {} })`, 'a Standard Schema'],
  [`collection('..', { all() {} })`, 'a folder below the root'],
  [`for (const _ of [1, 2]) collection('a', { all: () => [] })`, 'already'],
  [`collection('a', { all: () => [{ name: 'x' }] })`, 'has the id undefined'],
  [`generate(({ site }) => site.entry('none', 1))`, '"none" is none'],
])('%s is refused', async (code, message) => {
  expect((await makeSite({ 'controller.js': rules(code) }).failure()).message).toContain(message);
});
