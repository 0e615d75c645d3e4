import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { assetSite, changeAndCompare, only } from '../support/assets.js';
import { makeSite, rules } from '../support/site.js';
import { tailwindSite } from '../support/tailwind.js';

/** The CSS that a script adds to its page, and what it reports. */
function run(script) {
  const seen = { css: '' };
  const document = { createElement: () => ({}), head: { append: (style) => (seen.css += style.textContent.trim()) } };
  runInNewContext(script, { document, report: (value) => (seen.reported = value) });
  return seen;
}

test('a script carries its stylesheets in order, and follows their changes', async () => {
  const site = makeSite({
    'app.js.ts': "import 'kit/kit.css'; import './_a.scss'; import './b.scss';",
    'node_modules/kit/kit.css': "@import './more.css'; i { top: 1px }",
    'node_modules/kit/more.css': 'u { top: 0 }',
    '_a.scss': "@use 'size'; a { top: size.$top }",
    'b.scss': "@use 'size'; b { left: size.$top }",
    '_size.scss': '$top: 2px;',
  });
  expect(run((await site.build())['app.js']).css).toBe('u{top:0}i{top:1px}a{top:2px}b{left:2px}');
  await changeAndCompare(site, { '_size.scss': '$top: 3px;' });
  expect(run(site.read('public/app.js')).css).toBe('u{top:0}i{top:1px}a{top:3px}b{left:3px}');
  expect((await site.render({ incremental: true })).rendered).toEqual([]);
});

test("the files that they name are found from any page, below the site's path and with fingerprints", async () => {
  const site = assetSite("settings({ url: 'https://example.com/docs' }); use(fingerprint('img'));", {
    'js/app.js.ts': "import './_a.css'; import '../css/b.css'; import icon from './_icon.svg'; report(icon);",
    'js/_a.css': 'a { background: url(_font.woff2?v=1), url(/plain.png), url(https://example.org/a.png) }',
    'js/_font.woff2': 'font',
    'js/_icon.svg': '<svg/>',
    'css/b.css': 'b { background: url(../img/b.png) }',
    'img/b.png': 'b',
  });
  const output = await site.build();
  const [font, icon, image] = [/woff2$/, /svg$/, /^img\//].map((name) => `/docs/${only(output, name)}`);
  expect(run(output['js/app.js'])).toEqual({
    css: `a{background:url(${font}?v=1),url(/docs/plain.png),url(https://example.org/a.png)}b{background:url(${image})}`,
    reported: icon,
  });
  await changeAndCompare(site, { 'js/_font.woff2': 'other', 'img/b.png': 'c' });
});

test('a published stylesheet goes through postcss(), and a CSS module gives its names', async () => {
  const site = tailwindSite('use(postcss([tailwindcss()]));', {
    'app.js.ts': "import './site.css'; import names from './_card.module.scss'; report(names.card + ' p-7');",
    'site.css': "@import 'tailwindcss';",
    '_card.module.scss': '.card { top: 1px + 1px }',
  });
  const { css, reported } = run((await site.build())['app.js']);
  expect(css).toContain('.p-7{');
  expect(css).toContain(`.${reported.split(' ')[0]}{top:2px}`);
});

test("the script stays strict and runs where there is no page, and a loader of the site's holds", async () => {
  const files = {
    'app.js.ts': "'use strict'; import './_a.css'; report((function () { return this; })() === undefined);",
    '_a.css': 'a { top: 0 }',
  };
  let isStrict;
  runInNewContext((await makeSite(files).build())['app.js'], { report: (value) => (isStrict = value) });
  expect(isStrict).toBe(true);
  const site = makeSite({
    ...files,
    'controller.js': rules("options('js', { loader: { '.css': 'text' } });"),
    'app.js.ts': "import text from './_a.css'; report(text);",
  });
  expect(run((await site.build())['app.js'])).toEqual({ css: '', reported: 'a { top: 0 }' });
});
