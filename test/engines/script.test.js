import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { Project } from '../../dist/build/project.js';
import { makeSite, rules } from '../support/site.js';
import { install } from './install.js';

const incremental = { incremental: true };
const APP = {
  'app.js.ts': "import { word } from './lib/word'; import kit from 'kit'; report((word as string) + kit);",
  'lib/word.js': "export const word = 'old';",
  'node_modules/kit/index.js': "module.exports = ' kit';",
};

function run(script) {
  let reported;
  runInNewContext(script, { report: (value) => (reported = value) });
  return reported;
}

test('a script is bundled with its modules and packages, which are not published', async () => {
  const output = await makeSite({ ...APP, 'lib/other.js': '// copied' }).build();
  expect(Object.keys(output)).toEqual(['app.js', 'lib/other.js']);
  expect(run(output['app.js'])).toBe('old kit');
  expect(output['app.js']).not.toContain('sourceMappingURL');
});

test('the output is the same wherever the site lies', async () => {
  expect(await makeSite(APP).build()).toEqual(await makeSite(APP).build());
});

test.each(['tsx', 'jsx'])('React works in .js.%s with no set-up, in its production build', async (extension) => {
  const site = makeSite({ [`app.js.${extension}`]: 'report([(<b>hi</b>).props.children, process.env.NODE_ENV]);' });
  install(site, 'react');
  expect(run((await site.build())['app.js'])).toEqual(['hi', 'production']);
});

test('an incremental build follows a changed module, a nearer one, and tsconfig.json', async () => {
  const site = makeSite(APP);
  const result = async (changes) => {
    site.write(changes);
    return run((await site.build(incremental))['app.js']);
  };
  await site.render(incremental);
  expect((await site.render(incremental)).rendered).toEqual([]);
  expect(await result({ 'lib/word.js': "export const word = 'new';" })).toBe('new kit');
  expect(await result({ 'lib/word.ts': "export const word = 'typed';" })).toBe('typed kit');
  const tsconfig = JSON.stringify({ compilerOptions: { paths: { kit: ['./own-kit.js'] } } });
  expect(await result({ 'tsconfig.json': tsconfig, 'own-kit.js': "export default '!'" })).toBe('typed!');
  expect(Object.keys(site.output())).toEqual(['app.js', 'lib/word.js']);
});

test("options are esbuild's, and preprocess comes first", async () => {
  const site = makeSite({
    'controller.js': rules(`
      options('js', { define: { ANSWER: '42' } });
      preprocess('app.js.ts', (text) => text.replace('QUESTION', 'ANSWER'));`),
    'app.js.ts': 'report(QUESTION);',
  });
  expect(run((await site.build())['app.js'])).toBe(42);
});

test('watch mode adds a source map', async () => {
  const site = makeSite(APP);
  const project = new Project(site.root, { mode: 'watch' });
  await project.run({}).finally(() => project.close());
  const map = JSON.parse(Buffer.from(site.output()['app.js'].split('base64,')[1], 'base64').toString());
  expect(map.sources).toEqual(expect.arrayContaining(['app.js.ts', 'lib/word.js']));
});

test.each([
  [{ 'lib/word.js': '\nexport const = 1' }, { file: 'lib/word.js', line: 2 }, /Expected identifier/],
  [{ node_modules: null }, { file: 'app.js.ts', line: 1 }, /"kit".*install/],
  [{ 'controller.js': rules("options('js', { sourcemap: true })") }, { file: 'app.js.ts' }, /sourcemap: 'inline'/],
  [
    { 'lib/word.js': "import './_a.scss'; export let word", 'lib/_a.scss': '\na { top: $none }' },
    { file: 'lib/_a.scss', line: 2 },
    /Undefined variable/,
  ],
  [
    { 'lib/word.js': "import './_a.css'; export let word", 'lib/_a.css': '\na { background: url(gone.png) }' },
    { file: 'lib/_a.css', line: 2 },
    /gone\.png/,
  ],
])('the mistake of %j is reported, and no module is published', async (changes, place, message) => {
  const site = makeSite(APP);
  site.write(changes);
  expect((await site.failure()).errors).toMatchObject([{ ...place, message: expect.stringMatching(message) }]);
  expect(site.output()).not.toHaveProperty(['lib/word.js']);
});

test('the command ends after it has bundled', async () => {
  expect(await makeSite(APP).run()).toMatchObject({ status: 0 });
});
