import { expect, test } from 'vitest';
import { assetRules, assetSite, buildWatching } from '../../support/assets.js';
import { makeSite } from '../../support/site.js';

const CSS = 'a {\n  color: red;\n}\n';
const SMALL = 'a{color:red}\n';

test('copied, rendered and generated files are minified, and nothing else is', async () => {
  const output = await assetSite("use(minify()); use(bundle('all.css', ['a.css'])); data('raw', { minify: false });", {
    'a.css': CSS,
    'b.scss': CSS,
    'c.css.eta': CSS,
    'app.js': '/*! licence */\nfunction shared(longName) {\n  return longName;\n}\n',
    'done.min.css': CSS,
    'raw/d.css': CSS,
    'notes.txt': CSS,
    'node.js.md': 'a  b',
  }).build();
  expect(output).toMatchObject({ 'a.css': SMALL, 'b.css': SMALL, 'c.css': SMALL, 'all.css': SMALL });
  expect(output).toMatchObject({ 'done.min.css': CSS, 'raw/d.css': CSS, 'notes.txt': CSS });
  expect(output['app.js']).toMatch(/^\/\*! licence \*\/function shared\(\w\)\{return \w\}\n$/);
  expect(output['node.js.html']).toContain('a  b');
});

test('it is off in watch mode, and on again in the next incremental build', async () => {
  const site = assetSite('use(minify());', { 'a.css': CSS });
  expect(await buildWatching(site)).toEqual({ 'a.css': CSS });
  expect(await site.build({ incremental: true })).toEqual({ 'a.css': SMALL });
});

test('it keeps to its folder', async () => {
  const site = makeSite({ 'in/controller.js': assetRules('use(minify());'), 'in/a.css': CSS, 'b.css': CSS });
  expect(await site.build()).toEqual({ 'in/a.css': SMALL, 'b.css': CSS });
});

test('a script that cannot be parsed is an error with its line and a way out', async () => {
  const { message } = await assetSite('use(minify());', { 'bad.js': 'ok();\nlet = = 1;\n' }).failure();
  expect(message).toMatch(/cannot minify line 2 of bad\.js: .*minify: false/);
});
