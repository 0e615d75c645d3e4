import { expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

async function warningsOf(text, more = '') {
  const site = makeSite({
    'controller.js': rules(`layout('page'); ${more}`),
    '_page.html.eta': `---\nbrand: B\n---\n<%= content %>\n${text}`,
    'a.md': 'A',
    'b.md': 'B',
  });
  return (await site.render()).warnings;
}

test.each([
  ['<title>{{ title }}</title>', 'write <%= title %>'],
  ['{{ count }} {{brand | upcase}}', 'write <%= brand %>'],
  ['{{ page.title }}', 'write <%= it.title %>'],
  ['<a href="{{ page.url }}">', 'write <%= page.url %>'],
  ['{% include nav.html %}', 'write JavaScript between <% and %>'],
])('%s in an Eta layout gives one warning, which an option ends', async (text, advice) => {
  expect(await warningsOf(text)).toEqual([
    { file: '_page.html.eta', line: 5, message: expect.stringContaining(advice) },
  ]);
  expect(await warningsOf(text, "options('eta', { allowBraces: true });")).toEqual([]);
});

test.each([
  '<div id="app">{{ message }}</div>',
  '<li v-for="title in titles">{{ title }}</li>',
  '<pre>{{ title }}</pre><script type="text/x-template">{{ title }}</script>',
  "<%= '{{ title }}' %>",
])('the braces of %s are meant, and give no warning', async (text) => {
  expect(await warningsOf(text)).toEqual([]);
});

test('braces are left alone where they are Eta’s tags, in Markdown code and outside HTML', async () => {
  const site = makeSite({
    'own/controller.js': rules("options('eta', { tags: ['{{', '}}'] });"),
    'own/a.eta': '{{ page }}',
    'b.md.eta': '`{{ title }}`\n\n```\n{{ title }}\n```\n',
    'c.yml.eta': 'name: {{ title }}',
  });
  expect((await site.render()).warnings).toEqual([]);
});
