// The shortcuts through marked's lexer, against marked itself. RUNS and SEED give it more cases.
import fs from 'node:fs';
import fc from 'fast-check';
import { slug } from 'github-slugger';
import { Lexer, marked } from 'marked';
import { expect, test } from 'vitest';
import { posts } from '../../bench/posts.js';
import { convertMarkdown } from '../../dist/engines/markdown/convert.js';
import { plainInline } from '../../dist/engines/markdown/plain-inline.js';
import { forEntries } from '../../dist/engines/markdown/text.js';
import { syntax } from '../../dist/plugins/prose/rules.js';

const RUNS = { numRuns: Number(process.env.RUNS ?? 4000), seed: Number(process.env.SEED ?? 1) };
// Any option leaves all to marked.
const BY_MARKED = { gfm: true };

const PROSE = { syntax: [syntax({}, '/')] };
const PROSE_BY_MARKED = { ...PROSE, ...BY_MARKED };

/** The tokens that a site's syntax gets to see, with the HTML. */
function seenBySyntax(text, options) {
  const tokens = [];
  const spy = { name: 'spy', extend: () => [{ walkTokens: (token) => void tokens.push(token) }] };
  return [convertMarkdown(text, { ...options, syntax: [spy] }, {}), tokens];
}

function expectAsMarked(text) {
  expect(seenBySyntax(text, {})).toEqual(seenBySyntax(text, BY_MARKED));
  expect(convertMarkdown(text, forEntries())).toBe(convertMarkdown(text, forEntries(BY_MARKED)));
  expect(convertMarkdown(text, PROSE, {})).toBe(convertMarkdown(text, PROSE_BY_MARKED, {}));
}

test.each([
  'It\'s "plain" & *so* is __this__,\n**too**: `a < b`, [a link](https://a.b/c_d?e=f#g) and ![a cat](/cat.png).',
  'Привет! See [`stasis -d`](/watch/) > here.',
])('%j is plain, and comes out as from marked', (text) => {
  expect(plainInline(text)).toEqual(Lexer.lexInline(text));
  expect(convertMarkdown(text)).toBe(marked.parse(text));
});

test("marked's own lexer gets the text that is not plain", () => {
  for (const text of ['a <b>', '***a***', '[a][b]', 'www.a.b', 'a\\*']) expect(plainInline(text)).toBeUndefined();
});

test('headings get distinct ids, with or without markup', () => {
  expect(convertMarkdown('# a\n\n# *a*\n\n# a').match(/id=".*?"/g)).toEqual(['id="a"', 'id="a-1"', 'id="a-2"']);
});

test('the ids of Latin letters are those of the library', () => {
  for (let code = 0xa1; code < 0x250; code++) {
    const title = `a ${String.fromCharCode(code)} b`;
    expect(convertMarkdown(`# ${title}`)).toContain(`id="${slug(title)}"`);
  }
});

const mostly = (usual, odd) =>
  fc.oneof({ weight: 12, arbitrary: fc.constantFrom(...usual) }, { weight: 1, arbitrary: fc.constantFrom(...odd) });

const MARKUP = ['*a*', '**b c**', '_d_', '__é__', '`e`', '`f <g> *h*`', '[i](/j_k)', '[l](https://m.n)', '![o](p.png)'];
const ODD =
  `* ** _ __ ~ ~~ \` \`\` \`\`\` \\ ! [ ] ( ) [x] [](a) ](b) < > <b> <code> </code> <!--more--> & &amp; &#35; # ---
  === - + | : ^ 1. a@b.c www. www.a.b WWW.a.b http :// https://a.b mailto: [a](javascript:b) [www.a.b](c) *www.a.b*
  *a-* *a_ \`[\` \`*\` \`_\` \`\\\` \`|\` \`](a)\` \`<\` \`>\` [a](_) [a](__b__) [\`a\`](b) [a](b&#35;) ["a"](%) -- ... {#a} [!NOTE] *a"b* "a" 😀 安 × ’`.split(
    /\s+/,
  );
const word = mostly(['a', 'bc', 'Café', 'я', '7', "it's", '"', '.', ',', '(', ')', '&', ...MARKUP], ODD);
const gap = mostly([' ', ' ', ' ', ''], ['  ', '\t', '\u00a0', '\u2028', '\u3000', '\0', '\v', '\u0085', '\n', '  \n']);
const words = fc
  .tuple(word, fc.array(fc.tuple(gap, word), { maxLength: 3 }), mostly([''], [' ', '  ', '\\', ' #', '\u00a0']))
  .map((parts) => parts.flat(2).join(''));
const INDENTS = ['', ' ', '  ', '    ', '\t', '- ', '* ', '+ ', '-  ', '1. ', '> ', '>', '# ', '####### ', '[a]: '];
const lines = (start) =>
  fc.array(fc.tuple(mostly([start], INDENTS), words), { minLength: 1, maxLength: 3 }).map((all) => {
    return all.map((line) => line.join('')).join('\n');
  });
const row = fc.array(words, { minLength: 1, maxLength: 2 }).map((cells) => `| ${cells.join(' | ')} |`);
const rule = mostly(['| --- |', '| - | - |'], ['| :-: |', '|---|', '| --- | ']);
const fence = mostly(['```'], ['````', '~~~', '``` ', ' ```', '```a b', '']);
const block = fc.oneof(
  ...['', '', '- ', '* ', '> ', '## '].map(lines),
  fc.tuple(row, rule, fc.array(row, { maxLength: 2 })).map((parts) => parts.flat().join('\n')),
  fc
    .tuple(mostly(['```', '```js'], ['~~~', '````']), fc.array(fc.oneof(lines(''), gap), { maxLength: 2 }), fence)
    .map((parts) => parts.flat().join('\n')),
  fc.constantFrom('---', '-', '>', '1. a', '    a', '- [x] a', '- a\n  - b', '<div>', 'a\n===', '# a', '# *a*', ''),
);
const between = mostly(['\n\n', '\n\n', '\n\n', '\n'], ['', '\n\n\n', '\n \n', '\n\n ', '\n\n\t', '\r\n\r\n']);

test('any text within a block comes out as from marked', () => {
  const text = fc.tuple(words, gap, words).map((parts) => `a ${parts.join('')}`);
  fc.assert(fc.property(text, expectAsMarked), RUNS);
}, 600_000);

test('any blocks come out as from marked', () => {
  const text = fc.array(fc.tuple(block, between), { minLength: 1, maxLength: 4 }).map((parts) => parts.flat().join(''));
  fc.assert(fc.property(text, expectAsMarked), RUNS);
}, 600_000);

test("the manual and the benchmark's posts come out as from marked", () => {
  const docs = new URL('../../docs/', import.meta.url);
  const names = fs.readdirSync(docs).filter((name) => name.endsWith('.md'));
  expect(names).toContain('contributing.md');
  for (const name of names) expectAsMarked(fs.readFileSync(new URL(name, docs), 'utf8'));
  for (const [, text] of posts(100)) expectAsMarked(text);
});
