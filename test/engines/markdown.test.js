import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { convertMarkdown } from '../../dist/engines/markdown/convert.js';
import { renderMarkdownText } from '../../dist/engines/markdown/text.js';
import { makeSite, rules } from '../support/site.js';

const idsOf = (text) => [...convertMarkdown(text).matchAll(/<h\d id="(.*?)"/g)].map(([, id]) => id);

test('tables, strikethrough, task lists and bare URLs work', () => {
  const html = convertMarkdown('| a |\n| - |\n| b |\n\n- [x] ~~c~~ see https://example.com');
  for (const part of ['<td>b</td>', '<del>c</del>', 'checked', '<a href="https://example.com">']) {
    expect(html).toContain(part);
  }
});

test.each([
  ['# Setup\n# Setup\n# 安装\n# 使用', ['setup', 'setup-1', '安装', '使用']],
  ['# a\n# a-1\n# a\n# a-1', ['a', 'a-1', 'a-2', 'a-1-1']],
  ['# The *`<b>`* [tag](/x) &amp; <i>Café</i>', ['the-b-tag--café']],
  ['# 🎉\n# ?', ['section', 'section-1']],
  ['\uFEFF# First', ['first']],
])('the headings %j get distinct ids, the same each time', (text, ids) => {
  expect([idsOf(text), idsOf(text)]).toEqual([ids, ids]);
});

test('footnotes count from 1 whatever was converted before', () => {
  convertMarkdown('text\n\n[^unused]: see[^b]\n[^b]: b');
  const html = convertMarkdown('a[^note]\n\n[^note]: The note.');
  expect(html).toMatch(/href="#footnote-note"[^>]*>1</);
  expect(html).toMatch(/<li id="footnote-note">\s*<p>The note\./);
});

// Any option turns them off.
const NO_SHORTCUTS = { gfm: true };

test('the shortcuts change no output', () => {
  const spaces = [' ', '  ', '\t', '\n', '\n\n', '  \n', '# ', '- ', '1. ', '> ', '[a]: /b', '| - |'];
  const marks = '* ** _ ~ ~~ ` ``` \\ ! [ ] ( ) < > <b> <code> </code> & &amp; &#35; --- = | : . "';
  const words = 'a bc é 😀 http :// https://a.b www. mailto:';
  const unit = fc.constantFrom(...spaces, ...marks.split(' '), ...words.split(' '));
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 30, size: 'max' }), (text) => {
      expect(convertMarkdown(text)).toBe(convertMarkdown(text, NO_SHORTCUTS));
    }),
    { seed: 1, numRuns: 5000 },
  );
});

test('the shortcut for lists changes no output', () => {
  const start = fc.constantFrom(
    '- ',
    '- ',
    '- ',
    '* ',
    '+ ',
    '-',
    '-  ',
    ' - ',
    '  ',
    '    ',
    '1. ',
    '> ',
    '> - ',
    '',
    '',
  );
  const words = [
    'a',
    'a',
    'b *c*',
    'a ',
    'a\u00a0',
    'a\u2028b',
    'a\tb',
    'a\\',
    'a | b',
    'a[^1]',
    'a <b>',
    'http://a.b',
    '',
  ];
  const blocks = ['[ ] a', '[a]: /b', '# a', '#', '```', '`a`', '---', '===', '| a |', '| - |', '<div>', '- a'];
  const text = fc.constantFrom(...words, ...blocks);
  const line = fc.tuple(start, text, fc.constantFrom('\n', '\n', '\n\n', '\n\n\n', '\n \n', ''));
  fc.assert(
    fc.property(fc.array(line, { maxLength: 6 }), (lines) => {
      const source = lines.flat().join('');
      expect(convertMarkdown(source)).toBe(convertMarkdown(source, NO_SHORTCUTS));
    }),
    { seed: 1, numRuns: 10_000 },
  );
});

describe('text from a CMS', () => {
  test.each([
    ['<script>alert(1)</script>', '<p>&lt;script&gt;alert(1)&lt;/script&gt;</p>\n'],
    ['a <code><img src=x onerror=y>', '<p>a &lt;code&gt;&lt;img src=x onerror=y&gt;</p>\n'],
    ['[a](javascript:x) [b](JAVA&#9;SCRIPT&colon;x) <vbscript:c>', '<p>a b vbscript:c</p>\n'],
    ['[a][r] ![<b](data:text/html,x)\n\n[r]: data:text/html,x', '<p>a &lt;b</p>\n'],
    [
      '[a](/b) ![c](data:image/png;base64,AA)',
      '<p><a href="/b">a</a> <img src="data:image/png;base64,AA" alt="c"></p>\n',
    ],
  ])('%j stays harmless', (text, html) => {
    expect(renderMarkdownText(text, { html: false })).toBe(html);
  });

  test("a footnote's name and text are escaped", () => {
    expect(renderMarkdownText('a[^"><b>]\n\n[^"><b>]: <b>')).not.toContain('<b>');
  });

  test('keeps its HTML on request', () => {
    expect(renderMarkdownText('<b>a</b>', { html: true })).toBe('<p><b>a</b></p>\n');
  });
});

describe('in a site', () => {
  test('every extension gives HTML, and only a chain makes Markdown a template', async () => {
    const site = makeSite({
      'a.markdown': '```\n<%= x %>\n```',
      'b.mkd': 'b',
      'README.MD': 'c',
      'node.js.md': 'd',
      'post.md.eta': '*<%= 1 + 1 %>*',
    });
    expect(await site.build()).toEqual({
      'a.html': '<pre><code>&lt;%= x %&gt;\n</code></pre>\n',
      'b.html': '<p>b</p>\n',
      'README.html': '<p>c</p>\n',
      'node.js.html': '<p>d</p>\n',
      'post.html': '<p><em>2</em></p>\n',
    });
  });

  test('options reach every extension, layouts, and a partial that a hook renders', async () => {
    const site = makeSite({
      'controller.js': rules(`
        options('md', { breaks: true });
        layout('_layout.md.eta');
        before('index.markdown', ({ data, render }) => { data.note = render('_note.mkd'); });`),
      '_layout.md.eta': 'e\nf\n\n<%= content %><%= note %>',
      '_note.mkd': 'c\nd',
      'index.markdown': 'a\nb',
    });
    expect((await site.build())['index.html']).toBe('<p>e<br>f</p>\n<p>a<br>b</p>\n<p>c<br>d</p>\n');
  });

  test('extensions of several rules add up, and may be async', async () => {
    const site = makeSite({
      'controller.js': rules(`
        options('md', { extensions: [{ renderer: { em: ({ text }) => '/' + text + '/' } }] });
        options('md', { extensions: [{ async: true, hooks: { postprocess: async (html) => html + '!' } }] });`),
      'index.md': '# *a*',
    });
    expect((await site.build())['index.html']).toBe('<h1 id="a">/a/</h1>\n!');
  });

  test('endless nesting fails its own page only', async () => {
    const site = makeSite({ 'deep.md': `${'>'.repeat(6000)} a`, 'fine.md': 'a' });
    const { errors } = await site.failure();
    expect(errors).toMatchObject([{ file: 'deep.md', message: expect.stringContaining('nested too deeply') }]);
    expect(site.output()).toEqual({ 'fine.html': '<p>a</p>\n' });
  });
});

test('added syntax holds in files and in markdown(), where other options do not, and the deeper of one name wins', async () => {
  const syntax = (mark) =>
    `syntax: [{ name: 'rule', extend: (_, { action, isTrusted }) => [{ renderer: { hr: () => ['${mark}', action.page.url, isTrusted].join() } }] }]`;
  const output = await makeSite({
    'controller.js': rules(`options('md', { breaks: true, ${syntax('root')} });`),
    'in/controller.js': rules(`options('md', { ${syntax('in')} });`),
    'a.md': 'a\nb\n\n***',
    'in/b.eta': "<%= markdown('a\\nb\\n\\n***') %> <%= markdown('***', { html: true }) %>",
  }).build();
  expect(output).toEqual({
    'a.html': '<p>a<br>b</p>\nroot,/a.html,true',
    'in/b.html': '<p>a\nb</p>\nin,/in/b.html,false in,/in/b.html,true',
  });
});
