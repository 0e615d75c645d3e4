import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { Html } from '../../../dist/index.js';
import { project } from './support.js';

test('TypeScript loads with every form of import and export', async () => {
  const site = project({
    'main.ts': `#!/usr/bin/env node
      import type { Gone } from './nowhere';
      import one, { two as deux, 'a "name"' as spaced, größe, Shape } from './lib.js';
      import first, * as all from './lib';
      import {} from './lib';
      export { two, default as uno } from './lib.ts';
      export * from './more';
      export * as more from './more';
      enum Colour { Red = 3 }
      export const { a, b: [b] } = { a: one + first, b: [deux as Shape] };
      export const 名前 = [spaced, größe, { deux }, all.two, Colour.Red];
      export const sample = \`
import x from "y";
export { z };\`;
      export default class Main {}`,
    'lib.ts': `export default 1; export const two = 2, größe = 5; const s = 's'; export { s as 'a "name"' }; export type Shape = number;`,
    'more/index.ts': `export const three = 3; export const a = 'hidden'; export default 'not passed on';`,
  });
  const { default: Main, more, ...rest } = await site.load();
  expect(Main.name).toBe('Main');
  expect(more.default).toBe('not passed on');
  expect(rest).toEqual({
    a: 2,
    b: 2,
    two: 2,
    uno: 1,
    three: 3,
    名前: ['s', 5, { deux: 2 }, 2, 3],
    sample: '\nimport x from "y";\nexport { z };',
  });
});

test('imports are live, and an imported function has no this', async () => {
  const site = project({
    'main.ts': `import { count, add, self } from './counter'; add(); add(); export default [count, self()];`,
    'counter.ts': `export let count = 0; export const add = () => count++; export function self() { return this; }`,
  });
  expect((await site.load()).default).toEqual([2, undefined]);
});

test('modules may await at the top, and one that imports them waits for all', async () => {
  const site = project({
    'main.ts': `import { log } from './log'; import './slow'; import './quick'; await 0; export default [...log];`,
    'log.ts': `export const log = [];`,
    'slow.ts': `import { log } from './log'; for await (const x of [new Promise((r) => setTimeout(r, 5, 'slow'))]) log.push(x);`,
    'quick.mjs': `import { log } from './log.ts'; log.push('quick'); export {};`,
  });
  expect((await site.load()).default).toEqual(['quick', 'slow']);
});

test('modules may import each other, from both ends at once and through an index', async () => {
  const site = project({
    'a.ts': `import { fromA } from './b'; export function name() { return 'a'; } await 0; export const got = () => fromA;`,
    'b.ts': `import { name } from './a'; await 0; export const fromA = name();`,
    'lib/index.ts': `export * from './x'; export * from './y';`,
    'lib/x.ts': `import { y } from '.'; export const x = () => y;`,
    'lib/y.ts': `export const y = 'y';`,
  });
  const [a, b, lib] = await Promise.all(['a.ts', 'b.ts', 'lib/index.ts'].map((path) => site.load(path)));
  expect([a.got(), b.fromA, lib.x()]).toEqual(['a', 'a', 'y']);
});

test('each file has its own import.meta, also with odd characters in its path', async () => {
  const site = project({
    'main.ts': `export { default as other } from './a #b%/other.ts'; export const own = import.meta.filename;`,
    'a #b%/other.ts': `export default [import.meta.url, import.meta.dirname, import.meta.resolve('./x.txt')];`,
  });
  const url = (path) => pathToFileURL(site.path(path)).href;
  expect({ ...(await site.load()) }).toEqual({
    own: site.path('main.ts'),
    other: [url('a #b%/other.ts'), site.path('a #b%'), url('a #b%/x.txt')],
  });
});

test('local CommonJS and JSON load, and share instances with ES modules', async () => {
  const site = project({
    'main.ts': `import old, { state } from './old.cjs'; import { state as same } from './state';
      import json, { n } from './data.json' with { type: 'json' }; import built from './built.js';
      export default { old, isSame: state === same, json, n, built };`,
    'old.cjs': `exports.early = 1; const { basename } = require('node:path');
      try { require('./optional'); } catch (error) { exports.code = error.code; }
      Object.assign(exports, { state: require('./state.ts').state, peer: require('./peer'), name: basename(__filename) });`,
    'peer.js': `module.exports = require('./old.cjs').early + require('./data.json').n;`,
    'built.js': `exports.__esModule = true; exports.default = 'built';`,
    'state.ts': `export const state = {};`,
    'data.json': '\uFEFF{ "n": 2 }',
  });
  expect((await site.load()).default).toEqual({
    old: { early: 1, code: 'MODULE_NOT_FOUND', state: {}, peer: 3, name: 'old.cjs' },
    isSame: true,
    json: { n: 2 },
    n: 2,
    built: 'built',
  });
});

test('a CommonJS controller gives its module.exports as the default', async () => {
  const site = project({
    'c.js': `module.exports = async () => (await import('./x.ts')).x;`,
    'x.ts': 'export const x = 7;',
  });
  expect(await (await site.load('c.js')).default()).toBe(7);
});

test('import() runs a module only when called, and computed names are never stale', async () => {
  const site = project({
    'main.ts': `export const bad = () => import('./bad'); export const any = (name) => import(\`./\${name}.ts\`);
      export const json = (name) => require(\`./\${name}.json\`);`,
    'bad.ts': `throw new Error('ran');`,
    'x.ts': 'export default 1;',
    'x.json': '1',
  });
  const { bad, any, json } = await site.load();
  expect((await site.link()).files).toContain(site.path('bad.ts'));
  await expect(bad()).rejects.toThrow('ran');
  expect([(await any('x')).default, json('x')]).toEqual([1, 1]);
  site.write({ 'x.ts': 'export default 2;', 'x.json': '2' });
  expect([(await any('x')).default, json('x')]).toEqual([2, 2]);
  await expect(any('y')).rejects.toThrow('cannot import "./y.ts": there is no such file');
});

test('stasis is the running copy, even when the site has another', async () => {
  const site = project({
    'main.ts': `export { Html } from 'stasis';`,
    'old.cjs': `exports.Html = require('stasis').Html;`,
    'node_modules/stasis/index.js': `throw new Error('the wrong copy');`,
  });
  expect((await site.load()).Html).toBe(Html);
  expect((await site.load('old.cjs')).Html).toBe(Html);
});

test('packages resolve from the importing file, with the conditions of the import', async () => {
  const site = project({
    'main.ts': `import dual from 'dual'; import { hidden } from 'old'; import deep from 'old/deep'; import own from '#own';
      export { near } from './sub/x'; export const all = [dual, require('dual'), hidden, deep, own];`,
    'sub/x.ts': `export { default as near } from 'old';`,
    'own.ts': `export default 'own' as string;`,
    'package.json': '{ "imports": { "#own": "./own.ts" } }',
    'node_modules/dual/package.json': '{ "exports": { "import": "./a.mjs", "require": "./b.cjs" } }',
    'node_modules/dual/a.mjs': `export default await 'import';`,
    'node_modules/dual/b.cjs': `module.exports = 'require';`,
    'node_modules/old/index.js': `Object.assign(module.exports, { hidden: 'hidden' });`,
    'node_modules/old/deep.js': `module.exports = 'deep';`,
    'sub/node_modules/old/index.js': `module.exports = 'near';`,
  });
  expect({ ...(await site.load()) }).toEqual({ near: 'near', all: ['import', 'require', 'hidden', 'deep', 'own'] });
  expect((await site.link()).files).toEqual(['main.ts', 'own.ts', 'sub/x.ts'].map(site.path));
});

test('JSX takes its runtime from a pragma', async () => {
  const site = project({
    'page.tsx': `/** @jsxImportSource tiny */\nexport default <b>hi</b>;`,
    'node_modules/tiny/jsx-runtime.js': `exports.jsx = (tag, { children }) => tag + ':' + children;`,
  });
  expect((await site.load('page.tsx')).default).toBe('b:hi');
});

test('a module may declare the names that CommonJS has', async () => {
  const site = project({
    'main.ts': `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);
      const __dirname = 'mine', module = 1, exports = 2; export default [require('node:path').posix.sep, __dirname, module, exports];`,
  });
  expect((await site.load()).default).toEqual(['/', 'mine', 1, 2]);
});

test('empty files and files in UTF-16 load', async () => {
  const site = project({
    'main.ts': Buffer.from(`\uFEFFimport './empty';\r\nimport './types';\r\nexport default 'é';`, 'utf16le'),
    'empty.ts': '',
    'types.ts': 'export type A = 1;',
  });
  expect((await site.load()).default).toBe('é');
});

test('TypeScript may import with require, and a whole CommonJS or JSON module has all its names', async () => {
  const site = project({
    'main.ts': `import old = require('./old.cjs'); import first, * as all from './old.cjs'; import * as json from './a.json';
      export * as again from './old.cjs'; export * from './old.cjs'; export default [old.f(), first.f(), all.f(), json.n];`,
    'old.cjs': 'module.exports = { f: () => 1 };',
    'a.json': '{ "n": 2 }',
  });
  const main = await site.load();
  expect([...main.default, main.again.f(), main.f()]).toEqual([1, 1, 1, 2, 1, 1]);
});
