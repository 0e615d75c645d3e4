import { describe, expect, test } from 'vitest';
import { Stasis } from '../../dist/index.js';
import { makeSite, rules } from '../support/site.js';

const trace = (name) => `before(({ data }) => { data.trace = [...(data.trace ?? []), '${name}']; });`;

describe('loading', () => {
  test('a controller may be TypeScript that imports stasis, plain JavaScript or async', async () => {
    const site = makeSite({
      'controller.ts': `import { controller } from 'stasis';\nconst a: string = 'ts';\nexport default controller(({ data }) => data({ a }));`,
      'b/controller.js': `export default ({ data }) => data({ b: 'js' });`,
      'b/c/controller.mjs': `export default async ({ data }) => { await null; data({ c: 'mjs' }); };`,
      'b/c/index.eta': '<%= a %> <%= b %> <%= c %>',
    });
    expect(await site.build()).toEqual({ 'b/c/index.html': 'ts js mjs' });
  });

  test("parents' hooks run first, then in the order written, and never for other folders", async () => {
    const site = makeSite({
      'controller.ts': rules(trace('root 1') + trace('root 2')),
      'a/controller.ts': rules(trace('a')),
      'a/x.eta': '<%= trace.join() %>',
      'a-b/x.eta': '<%= trace.join() %>',
    });
    expect(await site.build()).toEqual({ 'a/x.html': 'root 1,root 2,a', 'a-b/x.html': 'root 1,root 2' });
  });

  test('a controller runs again only when its code changes', async () => {
    const site = makeSite({
      'controller.ts': rules('data({ run: Math.random(), word });', `import { word } from './word.js';\n`),
      'word.js': `export const word = 'one';`,
      'a.eta': '<%= word %> <%= run %>',
    });
    const stasis = new Stasis(site.root);
    const text = async () => (await stasis.render({ return: true })).files['a.html'];
    expect(await text()).toBe(await text());
    site.write({ 'word.js': `export const word = 'two';` });
    expect(await text()).toMatch(/^two /);
    expect(Object.keys(site.output())).toEqual(['a.html']);
  });

  test('two sites render at once in one process, and the working directory stays', async () => {
    const cwd = process.cwd();
    const sites = ['a', 'b'].map((name) =>
      makeSite({
        'controller.ts': rules(`before(async ({ data, site }) => { await null; data.found = site.pages()[0].path; });`),
        [`${name}.eta`]: '<%= found %>',
      }),
    );
    expect(await Promise.all(sites.map((site) => site.build()))).toEqual([
      { 'a.html': 'a.html' },
      { 'b.html': 'b.html' },
    ]);
    expect(process.cwd()).toBe(cwd);
  });

  test('an ignored controller, and one under node_modules, never run', async () => {
    const site = makeSite({
      'controller.ts': rules(`ignore('old');`),
      'old/controller.ts': 'throw new Error("ran");',
      'node_modules/x/controller.js': 'throw new Error("ran");',
      'a.txt': 'a',
    });
    expect(await site.build()).toEqual({ 'a.txt': 'a' });
  });

  test('a failing controller keeps the outputs of its folder, and the others still build', async () => {
    const site = makeSite({ 'blog/controller.ts': rules(''), 'blog/a.md': 'a', 'b.txt': 'old' });
    await site.render();
    site.write({ 'blog/controller.ts': rules(`throw new Error('no database');`), 'b.txt': 'new' });
    const { errors } = await site.failure();
    expect(errors).toMatchObject([{ file: 'blog/controller.ts', line: 2, message: 'no database' }]);
    expect(errors[0].excerpt).toContain(`> 2 | throw new Error('no database');`);
    expect(site.output()).toEqual({ 'blog/a.html': '<p>a</p>\n', 'b.txt': 'new' });
  });

  test('a Ruby controller stops the build until a new one stands beside it', async () => {
    const site = makeSite({ 'a/controller.rb': 'ignore "x"', 'a/x.txt': 'x', 'b.txt': 'b' });
    expect((await site.failure()).message).toMatch(/^a\/controller\.rb: .*docs\/migration\.md/);
    expect(site.output()).toEqual({});
    site.write({ 'a/controller.ts': rules(`ignore('x.txt');`) });
    expect(await site.build()).toEqual({ 'b.txt': 'b' });
  });

  test.each([
    [{ 'controller.ts': 'export const a = 1;' }, "a controller's default export must be a function"],
    [{ 'controller.ts': rules(''), 'controller.js': rules('') }, 'a folder has one controller'],
    [{ 'a/controller.ts': rules(`settings({ url: 'https://example.com' });`) }, "call it in the root's controller"],
  ])('refuses %j', async (files, message) => {
    expect((await makeSite(files).failure()).message).toContain(message);
  });
});

describe('verbs', () => {
  test.each([
    [`before('a.md')`, 'before() needs a function, not "a.md"'],
    [`before(3, () => {})`, 'a pattern is a path, a glob or a RegExp, not 3'],
    [`ignore('../x')`, "leaves the site's root"],
    [`layout()`, "layout() needs a layout's path or false"],
    [`priority('a', 'high')`, 'priority() needs a number'],
    [`helpers({ a: 1 })`, 'the helper "a" is no function'],
    [`data([1])`, 'data() needs an object'],
    [`engine('x', {})`, 'engine() needs a function'],
    [`filter(() => '', { stage: 'soon' })`, "the stage 'early', 'late' or 'last'"],
    [`settings({ title: 'x' })`, 'there is no setting "title"'],
    [`settings({ url: 'example.com' })`, 'the setting "url" must be an address'],
    [`settings({ timeZone: 'Mars' })`, 'the setting "timeZone" must be'],
    [`use(() => () => {})`, 'as in use(blog())'],
  ])('%s is an error at its line', async (call, message) => {
    const { errors } = await makeSite({ 'controller.ts': rules(call) }).failure();
    expect(errors).toMatchObject([{ file: 'controller.ts', line: 2, message: expect.stringContaining(message) }]);
  });

  test('a verb that is called after its controller has finished is an error', async () => {
    const site = makeSite({ 'controller.ts': rules(`before(() => layout('x'));`), 'a.md': 'a' });
    expect((await site.failure()).message).toContain("in a hook, use the action's layout");
  });

  test("a plugin runs in the calling folder's scope, and may be async", async () => {
    const site = makeSite({
      'a/controller.ts': rules(`use(async ({ data, folder }) => { await null; data({ folder }); });`),
      'a/x.eta': '<%= folder %>',
      'x.eta': '<%= it.folder %>',
    });
    expect(await site.build()).toEqual({ 'a/x.html': 'a', 'x.html': '' });
  });

  test('deeper helpers override, do not leak, and have the action as this', async () => {
    const site = makeSite({
      'controller.ts': rules(`helpers({ who() { return 'root ' + this.page.path; } });`),
      'a/controller.ts': rules(
        `helpers({ who: () => 'a', only: () => 1 }); before(({ data, helpers }) => { data.said = helpers.who(); });`,
      ),
      'a/x.eta': '<%= who() %> <%= said %>',
      'x.eta': '<%= who() %> <%= typeof it.only %>',
    });
    expect(await site.build()).toEqual({ 'a/x.html': 'a a', 'x.html': 'root x.html undefined' });
  });

  test('deeper data beats shallower, and front matter beats all', async () => {
    const site = makeSite({
      'controller.ts': rules(`data({ a: 0, b: 0, c: 0, d: 0 }); data('**/*.eta', (file) => ({ b: file.source }));`),
      'x/_data/c.json': '"file"',
      'x/controller.ts': rules(`data({ d: 'deep', e: 'deep' });`),
      'x/p.eta': '---\ne: own\n---\n<%= [a, b, c, d, e].join() %>',
    });
    expect(await site.build()).toEqual({ 'x/p.html': '0,x/p.eta,file,deep,own' });
  });

  test('a route chooses the output path, and a permalink beats it', async () => {
    const site = makeSite({
      'controller.ts': rules(`route('*.md', (page) => page.data.hidden ? false : 'r/' + page.data.slug + '/');`),
      'a.md': '---\nslug: one\n---\n',
      'b.md': '---\nslug: two\npermalink: /own/\n---\n',
      'c.md': '---\nhidden: true\n---\n',
      'd.md': '---\npermalink: /bare\n---\n',
    });
    expect(Object.keys(await site.build())).toEqual(['bare.html', 'own/index.html', 'r/one/index.html']);
  });

  test('preprocess comes before the engines, transform before the layouts, and filter after them', async () => {
    const site = makeSite({
      'controller.ts': rules(`layout('_l.eta');
        preprocess('*.md', (text) => '# ' + text);
        transform((text) => text.trim() + '!');
        filter(async (text, { page }) => text + page.path);`),
      '_l.eta': '[<%= content %>]',
      'a.md': 'A',
      'b.txt': 'copied',
    });
    expect(await site.build()).toEqual({ 'a.html': '[<h1 id="a">A</h1>!]a.html', 'b.txt': 'copied' });
  });

  test('a filter with a pattern changes copied text, but never an image', async () => {
    const site = makeSite({
      'controller.ts': rules(`filter('**', (text) => text.toUpperCase());`),
      'a.txt': 'a',
      'b.png': Buffer.from([0x61, 0, 0x62]),
    });
    expect(await site.build()).toEqual({ 'a.txt': 'A', 'b.png': 'a\0b' });
  });

  test('a filter that returns nothing is an error, not an empty page', async () => {
    const site = makeSite({ 'controller.ts': rules('filter(() => {});'), 'a.md': 'a' });
    expect((await site.failure()).message).toContain('must return text, not undefined');
  });

  test('an engine can be added or turned off, and its options reach pages, layouts and partials', async () => {
    const site = makeSite({
      'controller.ts': rules(`engine('.up', (text, { options }) => text.toUpperCase() + options.end);
        options('up', { end: '!' });
        engine('scss', false);
        before('b.eta', ({ data, render }) => { data.part = render('_p.up'); });`),
      '_p.up': 'p',
      'a.txt.up': 'a',
      'b.eta': '<%= part %>',
      'c.scss': '$a: 1;',
    });
    expect(await site.build()).toEqual({ 'a.txt': 'A!', 'b.html': 'P!', 'c.scss': '$a: 1;' });
  });

  test('an after hook runs once, with the result', async () => {
    const site = makeSite({
      'controller.ts': rules(
        `after((result) => appendFileSync(new URL('./_log', import.meta.url), JSON.stringify([result.written, result.errors])));`,
        `import { appendFileSync } from 'node:fs';\n`,
      ),
      'a.md': 'a',
      'b.md': 'b',
    });
    await site.render();
    expect(site.read('_log')).toBe('[["a.html","b.html"],[]]');
  });

  test('a higher priority is written before a lower one starts', async () => {
    const site = makeSite({
      'controller.ts': rules(
        `priority('z.txt.eta', 2); priority('a.eta', -1);
        before('z.txt.eta', () => new Promise((done) => setTimeout(done, 20)));
        before(({ data }) => { const out = new URL('./public', import.meta.url); data.seen = existsSync(out) ? readdirSync(out).join() : ''; });`,
        `import { existsSync, readdirSync } from 'node:fs';\n`,
      ),
      'a.eta': '<%= seen %>',
      'm.eta': '<%= seen %>',
      'z.txt.eta': '<%= seen %>',
    });
    expect(await site.build()).toEqual({ 'z.txt': '', 'm.html': 'z.txt', 'a.html': 'm.html,z.txt' });
  });

  test('within a priority, pages start in path order and their async hooks overlap', async () => {
    const site = makeSite({
      'controller.ts': rules(`const started = []; let open; const gate = new Promise((done) => (open = done));
        before(async ({ page, data }) => { if (started.push(page.path) === 3) open(); await gate; data.order = started.join(); });`),
      'b.eta': '<%= order %>',
      'a/z.eta': '',
      'c.eta': '',
    });
    expect((await site.build())['b.html']).toBe('a/z.html,b.html,c.html');
  });
});

describe('patterns', () => {
  const files = ['blog/a.md', 'blog/deep/B.MD', 'blog/[x] y.md', 'blog/x y.md', 'blog-old/a.md', 'top.md'];

  test.each([
    ['', `'blog'`, ['blog/[x] y.md', 'blog/a.md', 'blog/deep/B.MD', 'blog/x y.md']],
    ['', `'**/a.md'`, ['blog-old/a.md', 'blog/a.md']],
    ['', `'blog/deep/*.md'`, ['blog/deep/B.MD']],
    ['', `'top.html'`, ['top.md']],
    ['', `/^\\/blog-/g`, ['blog-old/a.md']],
    ['blog/', `'a.md', 'deep/'`, ['blog/a.md', 'blog/deep/B.MD']],
    ['blog/', `'[x] y.md'`, ['blog/[x] y.md']],
    ['blog/', `/a\\.md$/`, ['blog/a.md']],
    ['blog/', `'/top.md'`, ['top.md']],
  ])('in "%s", %s matches %j', async (folder, patterns, expected) => {
    const site = makeSite({
      ...Object.fromEntries(files.map((file) => [file, ''])),
      [`${folder}controller.ts`]: rules(`before(${patterns}, ({ page, instead }) => instead(page.source));`),
    });
    expect(
      Object.values(await site.build())
        .filter(Boolean)
        .sort(),
    ).toEqual(expected);
  });
});
