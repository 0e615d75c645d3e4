import { describe, expect, test } from 'vitest';
import { assetSite, changeAndCompare, only } from '../../support/assets.js';
import { makeCmsSite, post, warm } from '../../support/cms.js';
import { rules, scratch } from '../../support/site.js';
import { installTailwind, TAILWIND_IMPORTS, tailwindSite } from '../../support/tailwind.js';
import { startWatching } from '../../support/watch.js';

const suffix = (text) =>
  `{ postcssPlugin: 'suffix', Once: (root) => root.walkRules((rule) => void (rule.selector += '${text}')) }`;

test('plugins run once on each stylesheet, after Sass and before minify()', async () => {
  const site = tailwindSite(
    `use(minify()); use(postcss([${suffix('.x')}])); use(bundle('all.css', ['a.css'])); data('vendor', { postcss: false });`,
    {
      'a.css': 'a { top: 0 }',
      'b.scss': 'b { i { top: 0 } }',
      'vendor/c.css': 'u { top: 0 }',
      'own/controller.js': rules(`use(postcss([${suffix('.y')}]));`, TAILWIND_IMPORTS),
      'own/d.css': 'p { top: 0 }',
      'e.js': 'f()',
    },
  );
  expect(await site.build()).toEqual({
    'a.css': 'a.x{top:0}\n',
    'all.css': 'a.x{top:0}\n',
    'b.css': 'b i.x{top:0}\n',
    'vendor/c.css': 'u{top:0}\n',
    'own/d.css': 'p.y{top:0}\n',
    'e.js': 'f();\n',
  });
});

test('the files and folders that a plugin reports are inputs, and no others', async () => {
  const plugin = `{ postcssPlugin: 'reads', Once(sheet, { result }) {
    const [file, dir] = ['../outside.txt', '_words'].map((path) => fileURLToPath(new URL(path, import.meta.url)));
    const words = fs.readdirSync(dir, { recursive: true }).filter((name) => name.endsWith('.txt')).map((name) => dir + '/' + name);
    sheet.append({ text: [file, ...words.sort()].map((path) => fs.readFileSync(path)).join() });
    result.messages.push({ type: 'dependency', file }, { type: 'dir-dependency', dir, glob: '**/*.txt' });
  } }`;
  const imports = `import fs from 'node:fs'; import { fileURLToPath } from 'node:url';\n${TAILWIND_IMPORTS}`;
  const site = tailwindSite('', {
    'controller.js': rules(`use(postcss([${plugin}]));`, imports),
    'a.css': '',
    '../outside.txt': 'a',
    '_words/1.txt': 'b',
  });
  await site.render();
  for (const [changes, words] of [
    [{ '../outside.txt': 'c' }, '/* c,b */'],
    [{ '_words/deep/2.txt': 'd' }, '/* c,b,d */'],
    [{ '_words/1.txt': null }, '/* c,d */'],
  ]) {
    await changeAndCompare(site, changes);
    expect(site.read('public/a.css')).toBe(words);
  }
  expect((await changeAndCompare(site, { '_words/3.md': 'e', '_other.txt': 'f' })).rendered).toEqual([]);
});

test('a mistake and a warning have their file and line', async () => {
  const warning = `{ postcssPlugin: 'picky', Declaration: (node, { result }) => void node.warn(result, 'no ' + node.prop) }`;
  const site = tailwindSite(`use(postcss([${warning}]));`, { 'css/a.css': 'a {\n  top: 0\n}' });
  expect((await site.render()).warnings).toEqual([{ message: 'picky: no top', file: 'css/a.css', line: 2 }]);
  site.write({ 'css/a.css': '\n\na { top: 0' });
  expect((await site.failure()).errors).toMatchObject([
    { message: 'PostCSS: Unclosed block', file: 'css/a.css', line: 3 },
  ]);
});

test.each([
  ['postcss([])', 'postcss() needs the postcss package: run "npm install postcss@8"'],
  ["postcss(['autoprefixer'])", 'takes a list of plugins that you have imported'],
  ['postcss()', 'takes a list of plugins'],
])('%s is refused, with what to do', async (call, message) => {
  expect((await assetSite(`use(${call});`).failure()).message).toContain(message);
});

describe('Tailwind', () => {
  const USE = 'use(postcss([tailwindcss()]));';
  const FILES = {
    'css/site.css': "@import 'tailwindcss';",
    '_layouts/main.eta': '<link href="/css/site.css"><main class="p-1"><%= content %></main>',
    'index.md': 'Home',
  };
  const paddings = (site) => {
    const output = site.output();
    return output[only(output, /^css\/site/)].match(/(?<=\.)p-\d+/g)?.join(' ');
  };
  const STEPS = [
    [{ '_layouts/main.eta': FILES['_layouts/main.eta'].replace('p-1', 'p-2') }, 'p-2'],
    [{ 'new.html': '<b class="p-3">' }, 'p-2 p-3'],
    [{ '_partials/deep/new.liquid': '<b class="p-4">' }, 'p-2 p-3 p-4'],
    [{ 'new.html': null }, 'p-2 p-4'],
  ];

  test.each(['', 'use(fingerprint()); use(minify());'])('classes come and go with -i, beside "%s"', async (more) => {
    const site = tailwindSite(`layout('main'); ${more} ${USE}`, FILES, `${scratch()}/my [site] (1)`);
    await site.render();
    expect(paddings(site)).toBe('p-1');
    expect((await site.render({ incremental: true })).rendered).toEqual([]);
    for (const [changes, classes] of STEPS) {
      await changeAndCompare(site, changes);
      expect(paddings(site)).toBe(classes);
      expect(site.read('public/index.html')).toContain(only(site.output(), /^css\/site/));
    }
    expect((await changeAndCompare(site, { '_notes.txt': 'Nothing' })).rendered).toEqual(['css/site.css']);
  });

  test('classes come and go in watch mode', async () => {
    const site = tailwindSite(`layout('main'); use(fingerprint()); use(minify()); ${USE}`, FILES);
    await startWatching(site);
    for (const [changes, classes] of STEPS) {
      site.write(changes);
      await expect.poll(() => paddings(site)).toBe(classes);
    }
  });

  test('it reads no destination, also where an imported file asks for utilities', async () => {
    const site = tailwindSite('', {
      ...FILES,
      'controller.js': `${TAILWIND_IMPORTS} export default ({ use, root }) => use(postcss([tailwindcss({ base: root })]));`,
      'css/site.css': "@import './_base.css';",
      'css/_base.css': "@import 'tailwindcss';",
      'a.eta': `<b class="p-<%= 7 %>">`,
    });
    await site.render({}, { public: 'out' });
    await site.render();
    await site.render();
    expect(paddings(site)).toBe('p-1');
    await changeAndCompare(site, { 'new.html': '<b class="p-3">' });
    expect(paddings(site)).toBe('p-1 p-3');
    await changeAndCompare(site, { 'css/_base.css': "@import 'tailwindcss'; @source inline('p-5');" });
    expect(paddings(site)).toBe('p-1 p-3 p-5');
  });

  test('it works after Sass, and leaves other stylesheets as they are', async () => {
    const other = "@import url('https://example.com/a.css');\na { top: 0 }\n";
    const site = tailwindSite(USE, {
      ...FILES,
      'css/site.css': '',
      'other.css': other,
      'main.scss': "@use 'tailwindcss';\n$n: 9; .card { @apply m-#{$n}; }",
    });
    const output = await site.build();
    expect(output['main.css']).toMatch(/\.p-1 \{[^]*\.card \{\s*margin: calc\(var\(--spacing\) \* 9\)/);
    expect(output['other.css']).toBe(other);
  });

  test("with classesIn, an entry's plain classes reach the stylesheet when it is saved", async () => {
    const entry = (names) => post(1, { format: 'html', body: `<b class='${names}'>` });
    const { cms, site } = makeCmsSite([entry('p-2 p-{3,4} bg-[url(//odd)] ");a{b:c}')], {
      more: "use(postcss([tailwindcss()], { classesIn: 'posts' }));",
      imports: TAILWIND_IMPORTS,
      files: { 'css/site.css': FILES['css/site.css'], '_part.eta': 'p-1' },
    });
    const project = warm(installTailwind(site));
    expect((await project.run({})).errors).toEqual([]);
    expect(paddings(site)).toBe('p-1 p-2');
    expect(site.read('public/css/site.css')).not.toContain('odd');
    cms.save(entry('p-6'));
    await project.run({ invalidate: ['posts:1'] });
    expect(paddings(site)).toBe('p-1 p-6');
  });
});
