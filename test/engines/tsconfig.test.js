import { expect, test } from 'vitest';
import { changeAndCompare } from '../support/assets.js';
import { makeSite, rules } from '../support/site.js';

const config = (paths, more) => `// Comments are allowed.\n${JSON.stringify({ compilerOptions: { paths, ...more } })}`;
const word = (text) => `export const word = '${text}';`;
const IMPORT = "import { word } from '@/word';\n";
const USERS = {
  'controller.ts': rules('data({ word });', IMPORT),
  'page.txt.eta': '<%= word %>',
  'deep/code.txt.ts': `${IMPORT}export default () => word;`,
  'deep/app.js.ts': `${IMPORT}report(word);`,
};

function words(site) {
  const output = site.output();
  return [output['page.txt'], output['deep/code.txt'], /word = "(\w+)"/.exec(output['deep/app.js'])[1]];
}

test('controllers, code templates and scripts follow paths, whose modules are not published', async () => {
  const site = makeSite({
    ...USERS,
    'tsconfig.json': config({ '@/*': ['./none/*', './lib/*'] }),
    'lib/word.js': word('a'),
  });
  expect(Object.keys(await site.build())).toEqual(['deep/app.js', 'deep/code.txt', 'page.txt']);
  expect(words(site)).toEqual(['a', 'a', 'a']);
});

test('an incremental build follows the module, the paths, and the file that tsconfig.json extends', async () => {
  const site = makeSite({
    ...USERS,
    'tsconfig.json': '{ "extends": "./_config/base" }',
    '_config/base.json': config({ '@/*': ['../_one/*'] }),
    '_one/word.ts': word('a'),
    '_two/word/index.ts': word('c'),
  });
  await site.render();
  for (const [changes, text] of [
    [{ '_one/word.ts': word('b') }, 'b'],
    [{ '_config/base.json': config({ '@/*': ['../_two/*'] }) }, 'c'],
    [{ 'tsconfig.json': config({ '@/*': ['*'] }, { baseUrl: '_one' }) }, 'b'],
  ]) {
    await changeAndCompare(site, changes);
    expect(words(site)).toEqual([text, text, text]);
  }
});

test('a tsconfig.json above the root holds', async () => {
  const site = makeSite({ ...USERS, '../tsconfig.json': config({ '@/*': ['./lib/*'] }), '../lib/word.ts': word('a') });
  await site.render();
  expect(words(site)).toEqual(['a', 'a', 'a']);
});

test.each([
  config({ kit: ['./_kit.d.ts'] }),
  config({ '*': ['./node_modules/*'] }),
  '{ "extends": "absent" }',
  '{ "paths',
])('a controller still gets its package beside %j', async (text) => {
  const site = makeSite({
    'tsconfig.json': text,
    'controller.js': rules('data({ word });', "import { word } from 'kit';"),
    'page.txt.eta': '<%= word %>',
    '_kit.d.ts': 'export const word: string;',
    'node_modules/kit/package.json': '{ "exports": "./main.mjs" }',
    'node_modules/kit/main.mjs': word('kit'),
    'node_modules/kit/index.js': 'throw 1',
  });
  expect(await site.build()).toEqual({ 'page.txt': 'kit' });
});

test.each([
  [config({ '@/*': ['./lib/*'] }), 'tsconfig.json leads to lib/word, which is no module'],
  ['{ "extends": "./absent.json" }', 'tsconfig.json cannot be read'],
])('an import that %j cannot place says why', async (text, message) => {
  const site = makeSite({ 'controller.ts': USERS['controller.ts'], 'tsconfig.json': text });
  expect((await site.failure()).errors).toMatchObject([
    { file: 'controller.ts', line: 1, message: expect.stringContaining(message) },
  ]);
});
