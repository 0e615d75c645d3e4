import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { assetRules, assetSite, changeAndCompare } from '../../support/assets.js';
import { makeSite } from '../../support/site.js';

test('stylesheets are joined in the order given, rendered, each once, published or not', async () => {
  const site = assetSite(
    "use(bundle('all.css', ['css/z.css', '_own.scss', 'node_modules/x/x.css', 'css', 'm.css']));",
    {
      'css/a.css': '.a{}',
      'css/z.css': '\uFEFF.z{}\n/*# sourceMappingURL=z.css.map */',
      'css/not.js': 'no()',
      '_own.scss': '.own { b { top: 0 } }',
      'node_modules/x/x.css': '.x{}',
      'm.scss': '$n: 1px; .m { top: $n }',
    },
  );
  expect((await site.build())['all.css'].replace(/\s/g, '')).toBe('.z{}.ownb{top:0;}.x{}.a{}.m{top:1px;}');
});

test('relative URLs still reach their files, and @import stays ahead of all rules', async () => {
  const output = await assetSite("use(bundle('out/all.css', ['a.css', 'my css/b.css']));", {
    'a.css': 'a{background:url(/x.png),url("data:,a"),url(#f)}',
    'my css/b.css':
      '@charset "UTF-8";\n/* b */\n@import url("https://f.example/c?w=4;7");\nb{background:url(i/b.png?v=1)}',
  }).build();
  expect(output['out/all.css']).toMatch(/^@import url\("https:\/\/f\.example\/c\?w=4;7"\);\na\{/);
  expect(output['out/all.css']).toContain('url(/x.png),url("data:,a"),url(#f)');
  expect(output['out/all.css']).toContain('url(../my%20css/i/b.png?v=1)');
  expect(output['out/all.css']).not.toContain('@charset');
});

test('scripts do not run into each other', async () => {
  const output = await assetSite("use(bundle('all.js', ['b.js', 'a.js']));", {
    'b.js': 'var order = ["b"] // no semicolon',
    'a.js': '(function () { order.push("a") })()',
  }).build();
  expect(runInNewContext(`${output['all.js']}; order.join()`)).toBe('b,a');
});

test('a bundle follows changed, added and removed sources, and no others', async () => {
  const site = makeSite({
    'css/controller.js': assetRules("use(bundle('all.css', ['_first.css', '*.css']));"),
    'css/_first.css': '.first{}',
    'css/a.css': '.a{}',
    'other.css': '.other{}',
  });
  await site.build();
  for (const change of [{ 'css/b.css': '.b{}' }, { 'css/_first.css': '.one{}' }, { 'css/a.css': null }]) {
    await changeAndCompare(site, change);
  }
  expect(site.output()['css/all.css']).toBe('.one{}\n.b{}\n');
  expect((await changeAndCompare(site, { 'other.css': '.o{}' })).rendered).not.toContain('css/all.css');
});

test.each([
  ["'all.css', ['gone.css']", /gone\.css/],
  ["'all.css', ['gone/*.css']", /no published file matches "gone\/\*\.css"/],
  ["'all.css', ['a.js']", /a\.js cannot go into all\.css/],
  ["'all.css', ['_b.js']", /_b\.js cannot go into all\.css/],
  ["'all.css', ['all.css']", /cannot hold itself/],
  ["'all.css', 'a.css'", /takes a \.css or \.js path and its sources/],
])('bundle(%s) is an error', async (args, message) => {
  expect((await assetSite(`use(bundle(${args}));`, { 'a.js': '', '_b.js': '' }).failure()).message).toMatch(message);
});
