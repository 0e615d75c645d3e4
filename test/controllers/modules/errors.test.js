import { expect, test } from 'vitest';
import { makeSite, rules } from '../../support/site.js';
import { hashOf, project } from './support.js';

const caught = (run) => {
  try {
    return run();
  } catch (error) {
    return error;
  }
};

test('a syntax error has its file, line and column, and the other files are still listed', async () => {
  const site = project({
    'main.ts': `import './bad'; import './good';`,
    'bad.ts': `\nconst é = 'ü' +;`,
    'good.ts': '',
  });
  const { error, files } = await site.link();
  expect(error.message).toBe('Unexpected ";"');
  expect(error.place).toEqual({ file: 'bad.ts', line: 2, column: 16 });
  expect(files).toEqual(['main.ts', 'bad.ts', 'good.ts'].map(site.path));
  expect((await site.failure()).place.file).toBe('bad.ts');
});

test.each([
  ['./gone', 'there is no such file'],
  ['@scope/gone/deep', 'install it with "npm install @scope/gone"'],
  ['stasis/plugin', 'Stasis has the modules stasis, stasis/plugins, stasis/client'],
  ['./style.css', 'use read()'],
  ['node:gone', 'Node has no such module'],
  ['https://example.com/x.js', 'only files and installed packages'],
])('an import of %s is an error on its line', async (specifier, advice) => {
  const site = project({ 'main.ts': `// '${specifier}'\ntype A = 1;\nimport '${specifier}';`, 'style.css': '' });
  const { error } = await site.link();
  expect(error.message).toContain(advice);
  expect(error.place).toEqual({ file: 'main.ts', line: 3 });
});

test('an import that is missing is looked for through hashOf, and loads once it is there', async () => {
  const site = project({ 'main.ts': `export { x } from './later'; export { default } from 'pkg';` });
  const asked = [];
  const { hash } = await site.loader.link(site.path('main.ts'), (path) => (asked.push(path), hashOf(path)));
  const added = { 'later.ts': 'export const x = 1;', 'node_modules/pkg/package.json': '{ "main": "m.js" }' };
  expect(asked).toEqual(expect.arrayContaining(Object.keys(added).map(site.path)));
  site.write({ ...added, 'node_modules/pkg/m.js': 'module.exports = 2;' });
  expect((await site.link()).hash).not.toBe(hash);
  expect({ ...(await site.load()) }).toEqual({ x: 1, default: 2 });
});

test('a name that a module does not export is an error that lists those it has', async () => {
  const site = project({ 'main.ts': `\nimport { blgo } from './lib';\nblgo();`, 'lib.ts': 'export const blog = 1;' });
  const error = await site.failure();
  expect(error.message).toBe('"./lib" has no export named "blgo": it exports blog');
  expect(error.place).toEqual({ file: 'main.ts', line: 2 });
});

test('broken JSON, code that is not UTF-8, a missing entry and a failing hashOf are errors, not rejections', async () => {
  const site = project({
    'main.ts': `import './x.json';`,
    'x.json': '{\n"a": 1,\n}',
    'latin.ts': Buffer.from(`\nexport default 'é';`, 'latin1'),
  });
  expect((await site.link()).error.place).toMatchObject({ file: 'x.json', line: 3 });
  expect((await site.link('latin.ts')).error.place).toEqual({ file: 'latin.ts', line: 2 });
  expect((await site.link('gone.ts')).error.place).toEqual({ file: 'gone.ts' });
  const { error } = await site.loader.link(site.path('main.ts'), () => JSON.parse('no'));
  expect(error.place).toEqual({ file: 'main.ts' });
});

test('an error is traced to the innermost line of the site, in the TypeScript source', async () => {
  const site = project({
    'main.ts': `import { parse } from './lib (1)/parse';\n\ninterface A {}\nexport default () => parse('no');`,
    'lib (1)/parse.ts': `import { URL } from 'node:url';\ntype B = 1;\n\nexport const parse = (text: string): URL =>\n    new URL(text);`,
  });
  const error = caught((await site.load()).default);
  const place = { file: 'lib (1)/parse.ts', line: 5, column: 5 };
  expect(site.loader.locate(error)).toEqual(place);
  expect(site.loader.locate({ cause: error })).toEqual(place);
  expect([new Error('ours'), 'text', null].map((other) => site.loader.locate(other))).toEqual(Array(3).fill(undefined));
});

test('errors while loading are traced too: in CommonJS, after an await, and in a regular expression', async () => {
  const site = project({
    'a.cjs': `// one\n\n  throw new Error('x');`,
    'b.ts': `await 0;\n\nnull!.x;`,
    'c.ts': `export {};\n\nexport const r = /(?<=a)+/;`,
  });
  for (const file of ['a.cjs', 'b.ts', 'c.ts']) {
    expect(site.loader.locate(await site.failure(file))).toMatchObject({ file, line: 3 });
  }
});

test('an error in old code keeps the lines of the old source', async () => {
  const site = project({ 'main.ts': `export default () => { throw new Error('x'); };` });
  const old = await site.load();
  site.write({ 'main.ts': `\n\n${site.read('main.ts')}` });
  const lines = [old, await site.load()].map((module) => site.loader.locate(caught(module.default)).line);
  expect(lines).toEqual([1, 3]);
});

test('a message calls an import by its own name, from a hook and from a helper', async () => {
  const site = makeSite({
    'controller.ts': rules(`before('a.eta', () => n()); helpers({ h: () => n.x() });`, `import { n } from './n';\n`),
    'n.ts': 'export const n = 1;',
    'a.eta': '',
    'b.eta': '<%= h() %>',
  });
  expect((await site.failure()).errors.map(({ message }) => message).sort()).toEqual([
    'n is not a function',
    'n.x is not a function (thrown at controller.ts:3)',
  ]);
});

test.each([
  [`import { x } from './a.cjs'; x;`, '"./a.cjs" has no export named "x": it exports default, y'],
  [`import { x } from 'old'; x;`, '"old" has no export named "x": it exports default, y'],
  [`import { x } from 'node:querystring'; x;`, '"node:querystring" has no export named "x": it exports decode'],
  [`export { default } from './stars';`, '"./stars" has no default export: it exports y'],
  [`import { y } from './stars'; y;`, '"./stars" has "y" from two uses of "export *"'],
  [`import 'broken';`, 'cannot import "broken": it broke'],
  [`import { y } from 'broken'; y;`, 'cannot import "broken": it broke'],
  [`import 'broken/a.mjs';`, 'cannot import "broken/a.mjs": so did this'],
])('%s is an error on its line', async (code, message) => {
  const site = project({
    'main.ts': `import './sub';`,
    'sub.ts': `type A = 1;\n${code}`,
    'a.cjs': 'exports.y = 1;',
    'stars.ts': `export * from './one'; export * from './two';`,
    'one.ts': 'export const y = 1;',
    'two.ts': 'export const y = 2;',
    'node_modules/old/index.js': 'exports.y = 1;',
    'node_modules/broken/index.js': `throw new Error('it broke');`,
    'node_modules/broken/a.mjs': `throw new Error('so did this');`,
  });
  const error = await site.failure();
  expect(error.message).toContain(message);
  expect(error.place).toEqual({ file: 'sub.ts', line: 2 });
});

test('messages name the source, not the compiled code', async () => {
  const site = makeSite({
    'a/controller.ts': `export default () => import.meta.glob('*');`,
    'b/controller.js': `require('./slow.mjs'); module.exports = () => {};`,
    'b/slow.mjs': 'await 0;',
  });
  const [a, b] = (await site.failure()).errors;
  expect(a).toMatchObject({ file: 'a/controller.ts', line: 1, message: 'import.meta.glob is not a function' });
  expect(b).toMatchObject({ file: 'b/controller.js', line: 1, message: expect.stringContaining('top-level await') });
  expect(b.message).not.toContain('compiled');
});
