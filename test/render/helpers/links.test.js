import { expect, test } from 'vitest';
import { errorOf, printed } from './support.js';

const files = {
  'index.md': '',
  'about.md': '',
  'guide/index.md': '',
  'guide/next step.md': '',
  'c#.md': '',
  'hidden.md': '---\npermalink: false\n---\n',
  'logo.png': '',
  'manual/a.md': '',
};
const settings = { url: 'https://example.com/manual/' };

test('urlFor finds a page by its source, output path or URL', async () => {
  const expected = {
    "urlFor('about.md')": '/about.html',
    "urlFor('/about.html#team')": '/about.html#team',
    "urlFor('guide/index.md')": '/guide/',
    "urlFor('guide/')": '/guide/',
    "urlFor('/')": '/',
    "urlFor('./next step.md')": '/guide/next%20step.html',
    "urlFor('/guide/next%20step.html')": '/guide/next%20step.html',
    "urlFor('../logo.png?v=2')": '/logo.png?v=2',
    "urlFor('c#.md')": '/c%23.html',
    'urlFor(page)': '/guide/page.html',
  };
  expect(await printed(Object.keys(expected), { files })).toEqual(expected);
});

test('absoluteUrl holds the address and its path once', async () => {
  const expected = {
    'absoluteUrl()': 'https://example.com/manual/guide/page.html',
    "absoluteUrl('/')": 'https://example.com/manual/',
    "absoluteUrl('/manual/about.html')": 'https://example.com/manual/about.html',
    "absoluteUrl(urlFor('manual/a.md'))": 'https://example.com/manual/manual/a.html',
    "absoluteUrl('feed.xml')": 'https://example.com/manual/feed.xml',
    "absoluteUrl('./a b.png')": 'https://example.com/manual/guide/a%20b.png',
    "absoluteUrl('../../../x')": 'https://example.com/manual/x',
    "absoluteUrl('#top')": 'https://example.com/manual/guide/page.html#top',
    "absoluteUrl(urlFor('./next step.md'))": 'https://example.com/manual/guide/next%20step.html',
    "absoluteUrl(absoluteUrl(site.page('about.md')))": 'https://example.com/manual/about.html',
    "absoluteUrl('//cdn.example.com/x')": 'https://cdn.example.com/x',
    "linkTo('a', 'about.md')": '<a href="/manual/about.html">a</a>',
    "linkTo('a', absoluteUrl('/'))": '<a href="https://example.com/manual/">a</a>',
  };
  expect(await printed(Object.keys(expected), { files, settings })).toEqual(expected);
});

test('linkTo escapes its text and attributes, and marks the current page', async () => {
  const expected = {
    "linkTo('Q & A', 'about.md')": '<a href="/about.html">Q &amp; A</a>',
    "linkTo(raw('<b>a</b>'), page)": '<a href="/guide/page.html" aria-current="page"><b>a</b></a>',
    "linkTo('a', '/guide/page.html')": '<a href="/guide/page.html" aria-current="page">a</a>',
    "linkTo('a', '#top')": '<a href="#top">a</a>',
    "linkTo('a', '/api/?a&b')": '<a href="/api/?a&amp;b">a</a>',
    "linkTo('a', 'mailto:a@example.com')": '<a href="mailto:a@example.com">a</a>',
    "linkTo('a', '/', { class: ['x', false, 'y'], title: raw('\"'), download: true, id: null, hidden: false, 'data-on': false })":
      '<a href="/" class="x y" title="&quot;" download data-on="false">a</a>',
  };
  expect(await printed(Object.keys(expected), { files })).toEqual(expected);
});

test.each([
  ["urlFor('gone.md')", 'urlFor finds no page "gone.md"'],
  ["urlFor('hidden.md')", 'hidden.md has no URL'],
  ['urlFor(it.missing)', 'urlFor takes a page or a path, not undefined'],
  ["linkTo('a', 'gone.md')", 'linkTo finds no page "gone.md"'],
  ["linkTo('a', ' Java\\tScript:alert(1)')", 'no links to scripts'],
  ["linkTo('a', '/', { 'a onclick': 1 })", 'cannot write an attribute named "a onclick"'],
  ['absoluteUrl()', 'settings({ url:'],
])('%s is an error in its template', async (expression, message) => {
  const error = await errorOf(expression, { files });
  expect(error).toMatchObject({ file: 'guide/page.html.eta', line: 1, message: expect.stringContaining(message) });
});
