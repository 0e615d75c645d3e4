import { expect, test } from 'vitest';
import { errorOf, printed } from './support.js';

test('raw, inline and slugify print what they are given', async () => {
  const files = {
    '_icon.svg': '<?xml version="1.0"?>\n<!DOCTYPE svg PUBLIC "a" "b">\n<svg/>',
    'guide/_near.txt': '<i>',
  };
  const expected = {
    "raw('<b>')": '<b>',
    'raw(null)': '',
    "inline('_icon.svg')": '<svg/>',
    "inline('_near.txt')": '<i>',
    "slugify('Episode #7')": 'episode-7',
  };
  expect(await printed(Object.keys(expected), { files })).toEqual(expected);
});

test('inline names a file that is not there', async () => {
  expect((await errorOf("inline('gone.svg')")).message).toContain('gone.svg');
});

test('toJson cannot end a script element, and gives the value back', async () => {
  const value = { text: '</script><!-- & \u2028' };
  const expressions = [
    `toJson(${JSON.stringify(value)})`,
    "toJson([new Map([['a', new Set([1n])]]), raw('b')])",
    'toJson()',
  ];
  const results = Object.values(await printed(expressions));
  expect(results[0]).not.toMatch(/[<>&\u2028]/);
  expect(results.map((json) => JSON.parse(json))).toEqual([value, [{ a: ['1'] }, 'b'], null]);
});

test('markdown escapes HTML and drops script URLs, unless it is told to trust the text', async () => {
  const expected = {
    "markdown('*a* <b>b</b> [c](javascript:x)')": '<p><em>a</em> &lt;b&gt;b&lt;/b&gt; c</p>\n',
    "markdown('<b>b</b>', { html: true })": '<p><b>b</b></p>\n',
    'markdown(it.missing)': '',
  };
  expect(await printed(Object.keys(expected))).toEqual(expected);
});
