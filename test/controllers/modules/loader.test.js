import fs from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { ModuleLoader } from '../../../dist/controllers/modules/loader.js';
import { execute, makeSite, scratch } from '../../support/site.js';
import { hashOf, project, withLoader } from './support.js';

const LOADER = new URL('../../../dist/controllers/modules/loader.js', import.meta.url).href;
const SHARING = {
  'a.ts': `export { pool } from './pool'; export { word } from './word';`,
  'sub/b.ts': `export { pool } from '../pool.js';`,
  'pool.ts': 'export const pool = {};',
  'word.ts': `export const word = 'old';`,
};

/** A program that loads a.ts, and gives its word and whether esbuild was loaded. */
const program = (root, report) => `
  import(${JSON.stringify(LOADER)}).then(async ({ ModuleLoader }) => {
    const loader = new ModuleLoader(${JSON.stringify(root)});
    const hashOf = (path) => (require('node:fs').existsSync(path) ? 'some' : undefined);
    const { word } = await loader.import(await loader.link(${JSON.stringify(join(root, 'a.ts'))}, hashOf));
    ${report}(word + ' ' + Object.keys(require.cache).some((path) => path.includes('esbuild')));
  });`;
const inProcess = async (root) =>
  (await execute(process.execPath, ['-e', program(root, 'process.stdout.write')])).stdout;
const entries = (site) => fs.readdirSync(site.path('.stasis/modules')).map((name) => `.stasis/modules/${name}`);

test('a module that two files import is one instance, and two loaders share none', async () => {
  const site = project(SHARING);
  const [a, b] = await Promise.all([site.load('a.ts'), site.load('sub/b.ts')]);
  expect(a.pool).toBe(b.pool);
  expect((await withLoader(site).load('a.ts')).pool).not.toBe(a.pool);
});

test('a module that is reached through a link is the same instance', async () => {
  const site = project({ ...SHARING, 'c.ts': `export { pool } from './linked/b';` });
  fs.symlinkSync(site.path('sub'), site.path('linked'));
  expect((await site.load('c.ts')).pool).toBe((await site.load('a.ts')).pool);
  expect((await site.link('c.ts')).files).toEqual(['c.ts', 'linked/b.ts', 'sub/b.ts', 'pool.ts'].map(site.path));
});

test('changed code is loaded again, and unchanged code is not', async () => {
  const site = project(SHARING);
  const [before, { hash }, other] = [await site.load('a.ts'), await site.link('a.ts'), await site.link('sub/b.ts')];
  expect(await site.load('a.ts')).toBe(before);
  expect(site.loader.reloads).toBe(0);

  site.write({ 'word.ts': `export const word = 'new';` });
  const after = await site.load('a.ts');
  expect(after.word).toBe('new');
  expect(after.pool).toBe(before.pool);
  expect((await site.link('a.ts')).hash).not.toBe(hash);
  expect((await site.link('sub/b.ts')).hash).toBe(other.hash);
  expect(site.loader.reloads).toBe(1);
});

test('a module is still one instance after an edit that only one importer saw is undone', async () => {
  const site = project(SHARING);
  await site.load('a.ts');
  site.write({ 'pool.ts': 'export const pool = [];' });
  await site.load('sub/b.ts');
  site.write(SHARING);
  expect((await site.load('a.ts')).pool).toBe((await site.load('sub/b.ts')).pool);
});

test('a new file that an import now prefers is used', async () => {
  const site = project({ 'main.ts': `export { default } from './x';`, 'x.js': 'export default 1;' });
  await site.load();
  site.write({ 'x.ts': 'export default 2;' });
  expect((await site.load()).default).toBe(2);
});

test('linking runs no code, and a module that failed runs again while those before it do not', async () => {
  const site = project({
    'main.ts': `import { tries } from './flaky'; export default tries;`,
    'flaky.ts': `import { state } from './state'; export const tries = ++state.tries; if (tries < 3) throw new Error('try ' + tries);`,
    'state.ts': 'export const state = { tries: 0 };',
  });
  const linked = await site.link();
  await expect(site.loader.import(linked)).rejects.toThrow('try 1');
  await expect(site.load()).rejects.toThrow('try 2');
  expect((await site.loader.import(linked)).default).toBe(3);
});

test('a copy in another folder has the same hash, and needs no compiler', async () => {
  const site = project(SHARING);
  const { hash } = await site.link('a.ts');
  const copy = join(scratch(), 'deeper/copy');
  fs.cpSync(site.root, copy, { recursive: true });
  expect(await inProcess(copy)).toBe('old false');
  expect((await withLoader(makeSite({}, copy)).link('a.ts')).hash).toBe(hash);
});

test('processes that start together all load, end by themselves and leave a sound cache', async () => {
  const site = makeSite(SHARING);
  const outputs = await Promise.all([1, 2, 3].map(() => inProcess(site.root)));
  for (const output of outputs) expect(output).toMatch(/^old /);
  expect(await inProcess(site.root)).toBe('old false');
  expect(site.read('.stasis/.gitignore')).toBe('*\n');
});

test.each([
  ['altered', (text) => text.replaceAll('old', 'bad')],
  ['cut short', (text) => text.slice(0, 60)],
  ['empty', () => ''],
])('a cache that is %s is not trusted', async (_, damage) => {
  const site = project(SHARING);
  await site.load('a.ts');
  for (const entry of entries(site)) site.write({ [entry]: damage(site.read(entry)) });
  expect((await withLoader(site).load('a.ts')).word).toBe('old');
});

test('the cache holds one entry for each file that is still there', async () => {
  const site = project(SHARING);
  await Promise.all([site.load('a.ts'), site.load('sub/b.ts')]);
  for (const word of [1, 2]) {
    site.write({ 'word.ts': `export const word = ${word};` });
    await site.load('a.ts');
  }
  expect(entries(site)).toHaveLength(4);
  site.write({ sub: null, 'word.ts': 'export const word = 3;' });
  await withLoader(site).load('a.ts');
  expect(entries(site)).toHaveLength(3);
});

test('a project in which no cache can be written loads', async () => {
  expect((await project({ ...SHARING, '.stasis': 'a file' }).load('a.ts')).word).toBe('old');
});

test('code loads on a worker thread, which then ends', async () => {
  const report = `require('node:worker_threads').parentPort.postMessage`;
  const worker = new Worker(program(makeSite(SHARING).root, report), { eval: true });
  const events = ['message', 'exit'].map((name) => new Promise((resolve) => worker.once(name, resolve)));
  expect(await Promise.all(events)).toEqual(['old true', 0]);
});

test('a module that failed in a cycle runs again, with the rest of the cycle', async () => {
  const site = project({
    'main.ts': `import { b } from './b'; import { state } from './state'; if (++state.n < 2) throw new Error('once'); export default b;`,
    'b.ts': `import './main'; export const b = 'b';`,
    'state.ts': 'export const state = { n: 0 };',
  });
  await expect(site.load()).rejects.toThrow('once');
  expect([(await site.load()).default, (await site.load('b.ts')).b]).toEqual(['b', 'b']);
  expect(site.loader.reloads).toBeGreaterThan(0);
});

test('many files that load at once share what they import, though one of them fails', async () => {
  const names = [...Array(20).keys()].map((n) => `${n}.ts`);
  const site = project({
    ...Object.fromEntries(names.map((name) => [name, `export { pool } from './pool';`])),
    'bad.ts': `import './throws'; import './pool';`,
    'throws.ts': `throw new Error('no'); export {};`,
    'pool.ts': 'export const pool = await new Promise((done) => setTimeout(done, 20, {}));',
  });
  const [, ...all] = await Promise.all([site.failure('bad.ts'), ...names.map((name) => site.load(name))]);
  expect(new Set(all.map(({ pool }) => pool)).size).toBe(1);
});

test('the state folder may go while code is in use, and what has loaded stays one instance', async () => {
  const site = project({ ...SHARING, 'late.ts': `export const late = () => import('./sub/b');` });
  const [{ pool }, { late }] = [await site.load('a.ts'), await site.load('late.ts')];
  site.write({ '.stasis': null, 'word.ts': `export const word = 'new';` });
  expect((await late()).pool).toBe(pool);
  expect({ ...(await site.load('a.ts')) }).toEqual({ pool, word: 'new' });
});

test('two releases that share a state folder each have their own code and paths', async () => {
  const state = join(scratch(), 'state');
  for (const word of ['one', 'two', 'two']) {
    const site = makeSite({ 'main.ts': `export default ['${word}', import.meta.dirname, __dirname];` });
    const loader = new ModuleLoader(site.root, state);
    const main = await loader.import(await loader.link(site.path('main.ts'), hashOf));
    expect(main.default).toEqual([word, site.root, site.root]);
    expect(fs.readdirSync(site.root)).toEqual(['main.ts']);
  }
});
