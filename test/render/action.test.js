import { describe, expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

const withRules = (body, files) => makeSite({ 'controller.ts': rules(body), ...files });

describe('the action', () => {
  test('data starts as a copy, and what is inherited is frozen', async () => {
    const site = withRules(`data({ n: 0, list: [1] }); before('a.eta', ({ data }) => { data.n++; });`, {
      'a.eta': '<%= n %> <%= page.data.n %>',
      'b.eta': '<%= n %>',
      'c.eta': '<% list.push(2) %>',
    });
    expect((await site.failure()).errors).toMatchObject([{ file: 'c.eta', line: 1 }]);
    expect(site.output()).toEqual({ 'a.html': '1 0', 'b.html': '0' });
  });

  test('instead gives final content, also an empty string or bytes, and the layout still wraps it', async () => {
    const site = withRules(
      `layout('_l.eta');
      before('a.md', ({ instead }) => instead('*<%= x %>*'));
      before('b.md', ({ instead }) => instead(''));
      before('c.bin', ({ instead }) => instead(new Uint8Array([65, 0])));`,
      { '_l.eta': '[<%= content %>]', 'a.md': 'a', 'b.md': 'b', 'c.bin': 'c' },
    );
    expect(await site.build()).toEqual({ 'a.html': '[*<%= x %>*]', 'b.html': '[]', 'c.bin': 'A\0' });
  });

  test('a name that is no file makes a page if its hook calls instead, and a warning if not', async () => {
    const site = withRules(`before('made.txt', ({ instead }) => instead('made')); before('typo.html', () => {});`);
    const { warnings } = await site.render();
    expect(site.output()).toEqual({ 'made.txt': 'made' });
    expect(warnings).toMatchObject([
      { file: 'controller.ts', message: expect.stringContaining("before('typo.html')") },
    ]);
  });

  test('skip writes nothing and removes the earlier output', async () => {
    const site = withRules(`before(({ params, skip }) => { if (params.hide) skip(); });`, {
      'a.md': 'a',
      'b.txt': 'b',
    });
    await site.render();
    expect(await site.render({ params: { hide: true } })).toMatchObject({ rendered: [], removed: ['a.html', 'b.txt'] });
  });

  test('read gives a text relative to the calling file, then to the root', async () => {
    const site = makeSite({
      'x/controller.ts': rules(`before(({ data, read }) => { data.fromHook = read('_a.txt'); });`),
      'x/y/p.eta': `<%= fromHook %> <%= read('_a.txt') %> <%= read('_b.txt') %> <%= read('/_a.txt') %>`,
      'x/_a.txt': 'x',
      'x/y/_a.txt': 'y',
      '_a.txt': 'root',
      '_b.txt': 'b',
    });
    expect(await site.build()).toEqual({ 'x/y/p.html': 'x y b root' });
  });

  test('an error in a hook names its line, and the pages that it stopped', async () => {
    const site = withRules(`before(async () => {\n  throw new Error('down');\n});`, { 'a.md': '', 'b.md': '' });
    const { errors } = await site.failure();
    expect(errors).toMatchObject([
      { file: 'controller.ts', line: 3, message: 'down', pages: ['a.md', 'b.md'], transient: true },
    ]);
  });

  test('fixed names win, then locals, data, and helpers', async () => {
    const site = withRules(`helpers({ a: () => 0, b: () => 0, slugify: () => 'mine' });`, {
      'p.eta': `---\nsite: shadowed\na: data\nb: data\n---\n<%= render('_x.eta', { a: 'local', page: 'local' }) %>`,
      '_x.eta': '<%= [page.path, data.site, typeof site, a, it.b, slugify()].join() %>',
    });
    expect(await site.build()).toEqual({ 'p.html': 'p.html,shadowed,object,local,data,mine' });
  });
});

describe('partials', () => {
  test('a path is relative to the calling file, and a short name is found upward', async () => {
    const site = makeSite({
      'a/b/p.eta': `<%= render('nav') %> <%= render('foot') %> <%= render('../_x/one.eta') %>`,
      'a/_nav.html.eta': 'near',
      '_nav.html.eta': 'far',
      '_partials/foot.md': '*foot*',
      'a/_x/one.eta': `<%= render('two.txt') %>`,
      'a/_x/two.txt': '<i>',
    });
    expect(await site.build()).toEqual({ 'a/b/p.html': 'near <p><em>foot</em></p>\n <i>' });
  });

  test('a partial takes locals and a block, and text is never evaluated', async () => {
    const site = makeSite({
      'p.eta': `<%= render('card', { n: 1 }, () => { %><b><%= '<' %></b><% }) %><%= render('card', { n: 2 }, '<') %><%= render({ text: '<%' + '= x' }) %>`,
      '_card.eta': '(<%= n %> <%= content %>)',
    });
    expect(await site.build()).toEqual({ 'p.html': '(1 <b>&lt;</b>)(2 &lt;)&lt;%= x' });
  });

  test('a page keeps its layout when it renders an ignored partial', async () => {
    const site = withRules(`layout('_l.eta'); ignore('part.eta');`, {
      '_l.eta': '[<%= content %>]',
      'part.eta': 'part',
      'p.eta': `<%= render('part.eta') %>`,
    });
    expect(await site.build()).toEqual({ 'p.html': '[part]' });
  });

  test('a hook that names a partial runs when it is rendered, and must be synchronous', async () => {
    const site = withRules(
      `before('_a.eta', ({ data }) => { data.n = 1; }); before('_b.eta', ({ instead }) => instead('b')); before('_c.eta', async () => {});`,
      {
        '_a.eta': '<%= n %>',
        '_b.eta': '',
        '_c.eta': '',
        'p.eta': `<%= render('a') %><%= render('b') %>!`,
        'q.eta': `<%= render('c') %>`,
      },
    );
    expect((await site.failure()).message).toContain('a hook for the partial _c.eta must be synchronous');
    expect(site.output()).toEqual({ 'p.html': '1b!' });
  });

  test('a code template can be a partial', async () => {
    const site = makeSite({
      '_n.html.ts': 'export default (_: unknown, { n }: any) => `<b>${n}</b>`;',
      'p.eta': `<%= render('_n.html.ts', { n: 2 }) %>`,
    });
    expect(await site.build()).toEqual({ 'p.html': '<b>2</b>' });
  });

  test('a missing partial, and an error in one, name the file and line', async () => {
    const site = makeSite({
      'a.eta': `---\n---\n\n<%= render('nope') %>`,
      'b.eta': `<%= render('bad') %>`,
      '_bad.eta': '\n<%= missing %>',
    });
    expect((await site.failure()).errors).toMatchObject([
      { file: '_bad.eta', line: 2, pages: ['b.eta'], message: expect.stringContaining('it.missing') },
      { file: 'a.eta', line: 4, message: expect.stringContaining('cannot find the partial "nope"') },
    ]);
  });

  test('partials may nest 100 deep, and a cycle is named', async () => {
    const site = makeSite({
      'deep.eta': `<%= render('down', { n: 99 }) %>`,
      '_down.eta': `<%= n > 0 ? render('down', { n: n - 1 }) : 'bottom' %>`,
      'loop.eta': `<%= render('a') %>`,
      '_a.eta': `<%= render('b') %>`,
      '_b.eta': `<%= render('a') %>`,
    });
    expect((await site.failure()).message).toMatch(
      /nested more than 100 deep: the cycle is (_[ab]\.eta → ){2}_[ab]\.eta/,
    );
    expect(site.output()).toEqual({ 'deep.html': 'bottom' });
  });
});

describe('layouts', () => {
  const layouts = Object.fromEntries(
    ['default', 'pattern', 'own', 'hook', 'deep'].map((name) => [`_layouts/${name}.eta`, `${name}(<%= content %>)`]),
  );

  test('a hook beats front matter, which beats a pattern, which beats a default', async () => {
    const site = withRules(
      `layout(/p-/, 'pattern'); layout('default'); layout('bare.eta', false); before('p-hook.eta', ({ layout }) => layout('hook'));`,
      {
        ...layouts,
        'a.eta': '',
        'bare.eta': '',
        'none.eta': '---\nlayout: false\n---\n',
        'p-a.eta': '',
        'p-own.eta': '---\nlayout: own\n---\n',
        'p-hook.eta': '---\nlayout: own\n---\n',
        'x/controller.ts': rules(`layout('deep');`),
        'x/a.eta': '',
        'x/p-a.eta': '',
      },
    );
    expect(await site.build()).toEqual({
      'a.html': 'default()',
      'bare.html': '',
      'none.html': '',
      'p-a.html': 'pattern()',
      'p-own.html': 'own()',
      'p-hook.html': 'hook()',
      'x/a.html': 'deep()',
      'x/p-a.html': 'pattern()',
    });
  });

  test('only HTML is wrapped, unless the layout is set for that exact file', async () => {
    const site = withRules(`layout('default'); layout('**', 'pattern'); layout('b.xml.eta', 'own');`, {
      ...layouts,
      'a.xml.eta': 'a',
      'b.xml.eta': 'b',
      'c.scss': '',
    });
    expect(await site.build()).toEqual({ 'a.xml': 'a', 'b.xml': 'own(b)', 'c.css': '' });
  });

  test('a layout names its parent, and neither is published', async () => {
    const site = withRules(`layout('inner.html.eta');`, {
      'inner.html.eta': '---\nlayout: outer.html.eta\n---\ninner(<%= content %>)',
      'outer.html.eta': 'outer(<%= content %>)',
      'a.eta': 'a',
    });
    expect(await site.build()).toEqual({ 'a.html': 'outer(inner(a))' });
  });

  test('a page hands data and named blocks to its layout', async () => {
    const site = withRules(`layout('_l.eta');`, {
      '_l.eta': `<%= it.title %>|<%= contentFor('head') %>|<%= content %>`,
      'a.eta': `<% data.title = 'T'; contentFor('head', () => { %><meta><% }); contentFor('head', '<') %>a`,
      'b.eta': 'b',
    });
    expect(await site.build()).toEqual({ 'a.html': 'T|<meta>&lt;|a', 'b.html': '||b' });
  });

  test('a missing layout and a cycle of layouts are errors at the line that names them', async () => {
    const site = makeSite({
      'a.md': '---\ntitle: A\nlayout: nope\n---\n',
      'b.md': '---\nlayout: one\n---\n',
      '_one.eta': '---\nlayout: two\n---\n',
      '_two.eta': '---\nlayout: one\n---\n',
    });
    expect((await site.failure()).errors).toMatchObject([
      { file: '_two.eta', line: 2, message: expect.stringContaining('_one.eta → _two.eta → _one.eta') },
      { file: 'a.md', line: 3, message: expect.stringContaining('cannot find the layout "nope"') },
    ]);
  });
});

describe('a site under a path', () => {
  test('the prefix stands once in helper-made and plain links, in HTML and CSS', async () => {
    const site = withRules(`settings({ url: 'https://example.com/manual/' });`, {
      'a.eta': `<a href="/a.html"><a href="<%= urlFor('a.eta') %>"><a href="/manual/a.html"><a href="/manual/b.html"><a href="//x.org/"><a href="b">/c`,
      'manual/b.md': '',
      's.scss': 'a { b: url(/i.png) }',
    });
    const output = await site.build();
    expect(output['a.html']).toBe(
      `${'<a href="/manual/a.html">'.repeat(3)}<a href="/manual/manual/b.html"><a href="//x.org/"><a href="b">/c`,
    );
    expect(output['s.css']).toContain('url(/manual/i.png)');
  });
});
