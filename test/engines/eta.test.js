import { Eta } from 'eta';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

const MATTER = '---\ntitle: A & B\nlist: [1, 2]\n---\n';
const page = (template, files) => makeSite({ 'index.eta': MATTER + template, ...files });

test.each([
  ['escapes with = and not with ~', '<%= title %>|<%~ title %>', 'A &amp; B|A & B'],
  ['has each name bare, on it and on data', '<%= [title, it.title, data.title].join().length %>', '17'],
  ['prints nothing for null and undefined', '[<%= null %><%~ it.missing %><%= 0 %><%= false %>]', '[0false]'],
  ['passes trusted markup through', "<%= raw('<b>') %>", '<b>'],
  ['keeps newlines and backslashes', '<% if (true) { %>\na\\n\u2028\n<% } %>\n', '\na\\n\u2028\n\n'],
  ['trims where a tag asks', 'a\n<%- if (true) { -%>\nb  <%_ } _%>  \nc', 'abc'],
  ['sees the globals of JavaScript', '<%= Math.max(...list) %> <%= typeof missing %>', '2 undefined'],
  ['lets a template declare a name that is taken', '<% const page = 1; var title = 2 %><%= page + title %>', '3'],
  ['allows a quote in a comment', "<% // don't %>a<% /* won't %> */ %>b<%= 1 // can't %>", 'ab1'],
  ['allows a quote in a regular expression', "<%= 'a'.replace(/['\"]/, '') %>-<%= 4 / 2 %>/'", "a-2/'"],
  ['allows its own tags in strings', "<%~ '<% %>' %><%~ `${{ a: '%>' }.a}` %>", '<% %>%>'],
  ['allows a callback across tags', 'x<% [1, 2].forEach((n) => { %><%= n %>,<% }) %>', 'x1,2,'],
  ['allows else on its own line', '<% if (false) { %>a<% } %>\n<% else { %>b<% } %>', 'b'],
  ['allows switch', '<% switch (2) { %>\n<% case 1: %>a<% break; case 2: %>b<% } %>', 'b'],
  ['lets a template set data', "<% data.later = 'x' %><%= later %>", 'x'],
  ['allows a statement after a dash', "<%- data.later = 'x' %><%- [].push(1) %><%= later %>", 'x'],
])('a template %s', async (_, template, output) => {
  expect((await page(template).build())['index.html']).toBe(output);
});

test("data may have the names that Eta's generated code reserves", async () => {
  const names = ['include', 'block', 'capture', 'output', 'options'];
  const matter = names.map((name) => `${name}: ${name}`).join('\n');
  const tags = names.map((name) => `<%= ${name} %>`).join();
  const site = makeSite({ 'index.eta': `---\nlayout: false\n${matter}\n---\n<%= layout %> ${tags}` });
  expect((await site.build())['index.html']).toBe(`false ${names.join()}`);
});

test('blocks are captured, also inside each other, and a plain function gives escaped text', async () => {
  const site = page(
    "a<%= render('box', {}, () => { %><i><%= render('box', {}, () => { %><%= title %><% }); %></i><% }) %>" +
      "z<%= render('box', {}, () => '<') %>",
    { '_box.eta': '[<%= content %>]' },
  );
  expect((await site.build())['index.html']).toBe('a[<i>[A &amp; B]</i>]z[&lt;]');
});

test('a function from a page prints where a partial calls it', async () => {
  const site = page("<% const row = (n) => { %>(<%= n %>)<% } %><%= render('rows', { row }) %>", {
    '_rows.eta': '[<% list.forEach(row) %>]',
  });
  expect((await site.build())['index.html']).toBe('[(1)(2)]');
});

test.each([
  ['an unknown name', 'a\n<%= subtitle %>', 2, /subtitle is not defined.*it\.subtitle/],
  ['an error deep in a tag', '<%\n\n  const a = 1;\n  it.no.thing;\n%>', 4, /reading 'thing'/],
  ['an error after trimmed lines', '<% 1 _%>\n\n\n<%= it.no.thing %>', 4, /reading 'thing'/],
  ['an error in a later round of a loop', '<% for (const n of [{}, null]) { %>\n<%= n.a %>\n<% } %>', 2, /null/],
  ['a thrown string', 'a\nb\n<% throw "no" %>', 3, /^no$/],
  ['a syntax error', '\n\n<%= 1 + * 2 %>\n', 3, /syntax error/],
  ['a brace left open', '\n<% if (title) { %>\n\n', 2, /\{ is never closed/],
  ['a brace too many', '\n\n<% } %>\n', 3, /\} closes nothing/],
  ['a tag left open', '\n<%= title\n', 2, /end it with %>/],
  ["EJS's raw tag", '\n<%- title %>', 2, /<%~/],
  ["EJS's comment", '<%# note %>', 1, /\/\* … \*\//],
  ["Eta's include", "<%~ include('a') %>", 1, /render\(\)/],
  ['await', '<%= await title %>', 1, /before\(\) hook/],
  ['a promise', "\n<%= Promise.reject(new Error('late')) %>", 2, /promise.*before\(\) hook/],
  ['an unknown helper', '---\na: 1\n---\n<%= raw(related()) %>', 4, /related is not defined.*helpers\(\) or use\(\)/],
  ['an assignment that would make a global', '<% leaked = 1 %>', 1, /leaked is not defined/],
])('%s is reported at its line', async (_, template, line, message) => {
  const { errors } = await page(template).failure();
  expect(errors).toMatchObject([{ file: 'index.eta', line: line + 4, message: expect.stringMatching(message) }]);
});

test("an error in a partial is reported at the partial's line", async () => {
  const { errors } = await page("<%= render('bad') %>", { '_bad.eta': '\n<%= nope %>' }).failure();
  expect(errors).toMatchObject([{ file: '_bad.eta', line: 2 }]);
});

test("a helper's own unknown name does not suggest it.name", async () => {
  const site = page('<%= broken() %>', { 'controller.js': rules('helpers({ broken: () => nowhere })') });
  expect((await site.failure()).errors[0].message).toMatch(/^nowhere is not defined \(thrown at controller\.js:2\)$/);
});

test('options change the tags of a shared partial in their own folder only', async () => {
  const site = makeSite({
    '_both.eta': '<%= 1 %>{{= 2 }}',
    'a.eta': "<%= render('both') %>",
    'b/controller.js': rules("options('eta', { tags: ['{{', '}}'], autoTrim: [false, 'nl'] })"),
    'b/b.eta': "{{= render('both') }}\n",
  });
  expect(await site.build()).toEqual({ 'a.html': '1{{= 2 }}', 'b/b.html': '<%= 1 %>2' });
});

test.each(['{ useWith: true }', "{ tags: ['', ''] }"])('the options %s are refused', async (options) => {
  const { errors } = await page('', { 'controller.js': rules(`options('eta', ${options})`) }).failure();
  expect(errors[0].message).toContain("options('eta')");
});

test('templates give what the eta package gives', async () => {
  const mark = fc.constantFrom('', '-', '_');
  const text = fc.string({ unit: fc.constantFrom('a', ' ', '\n', "'", '"', '`', '\\', '${', '>', '/') });
  const value = fc.constantFrom('it.title', 'it.list.length / 2', "'%>'", '`<${it.title}`');
  const tag = (code) => fc.tuple(mark, code, fc.constant(' '), mark).map((parts) => `<%${parts.join('')}%>`);
  const print = tag(fc.tuple(fc.constantFrom('=', '~', ' ='), value).map((parts) => parts.join(' ')));
  const run = fc.array(fc.oneof(text, print)).map((parts) => parts.join(''));
  const opening = tag(fc.constantFrom(' if (it.title) {', ' if (!it.title) {', ' for (const n of it.list) {'));
  const template = fc.tuple(run, opening, run, tag(fc.constant(' }')), run).map((parts) => parts.join(''));
  const templates = fc.sample(template, { seed: 1, numRuns: 150 });

  const site = makeSite(Object.fromEntries(templates.map((source, n) => [`${n}.eta`, MATTER + source])));
  const eta = new Eta({ autoTrim: false });
  const expected = templates.map((source, n) => [
    `${n}.html`,
    eta.renderString(source, { title: 'A & B', list: [1, 2] }),
  ]);
  expect(await site.build()).toEqual(Object.fromEntries(expected));
});
