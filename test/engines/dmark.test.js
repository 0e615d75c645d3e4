import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseDMark } from '../../dist/engines/dmark/parse.js';
import { makeSite, rules } from '../support/site.js';

class Refusal extends Error {}

const parse = (text) =>
  parseDMark(text, (message, place) => {
    throw Object.assign(new Refusal(message), place);
  });

test.each([
  ['#p a %em{b %code[lang=js]{<c>}}', '<p>a <em>b <code lang="js">&lt;c&gt;</code></em></p>\n'],
  ['#p 100%% %} {a # b\n  %#c', '<p>100% } {a # b\n#c</p>\n'],
  [
    '#ul[class=a "b"%, c%],hidden]\n  #li a\n\n  #li b\n#hr',
    '<ul class="a &quot;b&quot;, c]" hidden="hidden"><li>a</li><li>b</li></ul>\n<hr>\n',
  ],
  ['#pre\n  a\n\n    b\n  #1\n\n', '<pre>a\n\n  b\n#1</pre>\n'],
  ['#constructor a', '<constructor>a</constructor>\n'],
])('%j renders with names as tags', async (text, html) => {
  expect(await makeSite({ 'a.dmark': text }).build()).toEqual({ 'a.html': html });
});

test('options map a name to a tag or to a function', async () => {
  const site = makeSite({
    'controller.js': rules(`options('dmark', { elements: {
      para: 'p',
      note: ({ attributes, content }) => '<aside>' + attributes.kind + ': ' + content + '</aside>',
    } })`),
    'a.dmark': '#note[kind=tip]\n  #para a & b',
  });
  expect((await site.build())['a.html']).toBe('<aside>tip: <p>a &amp; b</p></aside>\n');
});

test('a mapping that is neither is refused', async () => {
  const site = makeSite({ 'controller.js': rules("options('dmark', { elements: { a: '<p>' } })"), 'a.dmark': '#a' });
  expect((await site.failure()).errors[0].message).toContain("map the element a to a tag's name");
});

test.each([
  ['text', 1, 1, 'text belongs in a block'],
  ['#p a\n #p b', 2, 2, 'indent this block by 0'],
  ['#p a\n    #p b', 2, 5, 'indent this block by 2'],
  ['#p 😀 50% off', 1, 8, 'write %%'],
  ['#p %em a', 1, 7, 'expected {'],
  ['#p a\n  %em{b\n  c}', 2, 6, 'not closed on its line'],
  ['#p a}', 1, 5, 'closes nothing'],
  ['#p[a=b c', 1, 3, '[ is never closed'],
  ['#p[a,] c', 1, 6, 'name of an attribute'],
  ['#p[a,a]', 1, 6, 'given twice'],
  ['#p[a=5%x]', 1, 7, 'write %%'],
  ['#p:a', 1, 3, 'expected a space'],
  [`#p ${'%b{'.repeat(100)}`, 1, 301, 'more than 100 deep'],
])('the mistake in %j is reported at %i:%i', async (text, line, column, message) => {
  const { errors } = await makeSite({ 'a.dmark': `---\n---\n${text}` }).failure();
  expect(errors).toMatchObject([
    { file: 'a.dmark', line: line + 2, column, message: expect.stringContaining(message) },
  ]);
});

const name = fc.constantFrom('p', 'h1', 'my-note', 'A_b');
const characters = fc.constantFrom('a', ' ', '%', '#', '{', '}', '[', ']', ',', '=', '<', 'é', '😀');
const words = fc.string({ unit: characters, minLength: 1 }).filter((text) => text.trim() !== '');
const attributes = fc.dictionary(name, fc.string({ unit: characters }), { maxKeys: 2, noNullPrototype: true });
const { block } = fc.letrec((tie) => ({
  line: fc.array(fc.oneof({ maxDepth: 2 }, words, tie('inline')), { minLength: 1, maxLength: 3 }),
  inline: fc.record({ name, attributes, line: tie('line') }),
  block: fc.record({
    name,
    attributes,
    lines: fc.array(tie('line'), { maxLength: 3 }),
    blocks: fc.oneof({ maxDepth: 2 }, fc.constant([]), fc.array(tie('block'), { maxLength: 2 })),
  }),
}));

function writeHead({ name, attributes }) {
  const pairs = Object.entries(attributes).map(([key, value]) => `${key}=${value.replace(/[%,\]]/g, '%$&')}`);
  return pairs.length > 0 ? `${name}[${pairs.join()}]` : name;
}

function writeLine(line) {
  const write = (node) =>
    typeof node === 'string' ? node.replace(/[%}#]/g, '%$&') : `%${writeHead(node)}{${writeLine(node.line)}}`;
  return line.map(write).join('');
}

function writeBlock(node) {
  const [first = '', ...rest] = node.lines.map(writeLine);
  const below = [...rest, ...node.blocks.flatMap(writeBlock)];
  return [`#${writeHead(node)} ${first}`, ...below.map((line) => `  ${line}`)];
}

/** The tree that a generated element stands for. */
function treeOf({ name, attributes, line, lines = [line], blocks = [] }) {
  const children = [];
  for (const node of [...lines.flatMap((nodes, index) => (index > 0 ? ['\n', ...nodes] : nodes)), ...blocks]) {
    if (typeof node !== 'string') children.push(treeOf(node));
    else children.push(typeof children.at(-1) === 'string' ? children.pop() + node : node);
  }
  return { name, attributes, children };
}

test('any tree that is written out is read back the same', () => {
  fc.assert(
    fc.property(fc.array(block, { maxLength: 3 }), fc.constantFrom('\n', '\r\n'), (blocks, newline) => {
      expect(parse(blocks.flatMap(writeBlock).join(newline))).toEqual(blocks.map(treeOf));
    }),
    { seed: 8, numRuns: 300 },
  );
});

function isReadOrRefused(text) {
  try {
    return parse(text).length > 0;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return error.column >= 1 && error.column <= Array.from(text.split('\n')[error.line - 1]).length + 1;
  }
}

test('any text is read, or refused at a place within it', () => {
  const unit = fc.oneof(characters, fc.constantFrom('#p ', '\n', '\n  ', '%em{', '\t'));
  fc.assert(
    fc.property(fc.string({ unit }), (rest) => {
      const text = `#p${rest}`;
      expect(isReadOrRefused(text)).toBe(true);
    }),
    { seed: 8, numRuns: 2000 },
  );
});
