import { DomUtils, parseDocument } from 'htmlparser2';
import { expect, test } from 'vitest';
import { page, pluginRules, pluginSite } from '../support/plugins.js';

const fence = (language, code) => `\`\`\`${language}\n${code}\n\`\`\``;
const codeIn = (html) => DomUtils.textContent(DomUtils.getElementsByTagName('code', parseDocument(html)));
const CODE = '/* one\ntwo */\n\nif (a < b && c) x = "</code>&amp;";';

test('fenced code is coloured, its text is unchanged, and a stylesheet is written', async () => {
  const output = await pluginSite('use(highlight());', {
    'a.md': fence('js', CODE),
    'b.md': fence('JS{1}', 'if'),
  }).build();
  expect(output['a.html']).toContain('<code class="language-js hljs">');
  expect(output['a.html']).toContain('<span class="hljs-keyword">if</span>');
  expect(output['b.html']).toContain('hljs-keyword');
  expect(codeIn(output['a.html'])).toBe(`${CODE}\n`);
  expect(output['highlight.css']).toContain('.hljs-keyword');
});

test.each(['nonesuch', 'constructor', ''])('the language %j is plain text', async (language) => {
  const output = await pluginSite('use(highlight());', { 'a.md': fence(language, CODE) }).build();
  expect(output['a.html']).not.toContain('<span');
  expect(codeIn(output['a.html'])).toBe(`${CODE}\n`);
});

test('inline code, code with markup and text that only looks like a block are left alone', async () => {
  const html = `<code class="language-js">if</code><pre><code class="language-js"><b>if</b></code></pre>
<script>"<pre><code class='language-js'>if</code></pre>"</script>`;
  expect((await pluginSite('use(highlight());', { 'a.html.eta': html }).build())['a.html']).toBe(html);
});

test('line numbers wrap each line whole, and a page or a folder can say otherwise', async () => {
  const output = await pluginSite('use(highlight({ lineNumbers: true }));', {
    'a.md': fence('js', CODE),
    'b.md': page({ lineNumbers: false }, fence('js', CODE)),
    'in/controller.js': pluginRules('use(highlight({ lineNumbers: false, stylesheet: false }));'),
    'in/c.md': fence('js', CODE),
  }).build();
  const lines = DomUtils.getElementsByClassName('line', parseDocument(output['a.html']));
  expect(lines.map((line) => DomUtils.textContent(line))).toEqual(CODE.split('\n'));
  expect(output['a.html']).toContain('<span class="line"><span class="hljs-comment">two */</span></span>');
  expect(output['b.html']).not.toContain('line');
  expect(output['in/c.html']).toBe(output['b.html']);
});

test('it keeps to its folder, and its stylesheet can have a dark theme and another path', async () => {
  const output = await pluginSite('', {
    'a.md': fence('js', 'if'),
    'in/controller.js': pluginRules("use(highlight({ darkTheme: 'github-dark', stylesheet: 'css/code.css' }));"),
  }).build();
  expect(output['a.html']).not.toContain('hljs');
  expect(output['in/css/code.css']).toMatch(/@media \(prefers-color-scheme: dark\) \{.*GitHub Dark/s);
});

test('an unknown theme is an error', async () => {
  const error = await pluginSite("use(highlight({ theme: 'nonesuch' }));").failure();
  expect(error.message).toContain('there is no theme "nonesuch"');
});
