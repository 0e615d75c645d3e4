import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Project } from '../../dist/build/project.js';
import { casesOf } from '../support/cases.js';
import { makeSite, rules } from '../support/site.js';
import { anyThresholds, withThresholds, withUsualThresholds } from '../support/thresholds.js';

const PAGES = [
  'index.md',
  'a.md',
  'blog.md',
  'blog/index.md',
  'blog/1-b.md',
  'blog/c.md',
  'blog/d.md',
  'blog/e.md',
  'blog/deep/f.md',
];
const matter = [
  '',
  'title: A\ntags: [x]',
  'title: B\ntags: [x, y]\norder: 1',
  'title: A\ntags: y\nlayout: plain',
  'draft: true',
  'permalink: false',
];
const BODIES = ['one', '# Two\n\ntwo', ':::note{kind=a}\n## "Three" {#id}\n::icon\n:::'];
const posts = matter.flatMap((lines) => BODIES.map((body) => `---\n${lines}\n---\n${body}`));

const LISTS = [
  `<%= site.pages('blog').sortBy('title', 'desc').slice(0, 2).map((p) => p.url + p.data.title) %>`,
  `<%= site.pages('**/*.md').map((p) => p.content) %>`,
  `<%= site.pages().where('tags', 'x').map((p) => p.data.title) %> <%= site.pages().groupBy('tags').get('y')?.length %>`,
  `<%= [...site.pages().groupBy('tags').keys()] %> <%= site.page('a.md')?.excerpt %> <%= site.files().length %>`,
  `<%= site.pages().filter((p) => p.data.title).sortBy('order').map((p) => p.path) %>`,
  `<%= site.memo('m', () => site.pages().map((p) => p.data.title).join() + render('/part')) %>`,
  `<% try { %><%= JSON.parse(read('/_maybe.json')) %><% } catch { %>none<% } %>`,
  `<%= render('part') %> <%= JSON.stringify(it.menu) %> <%= it.word %>`,
];
const LAYOUTS = [
  '[<%= content %>]',
  `<%= render('part') %><%= content %><%= it.word %>`,
  `---\nlayout: plain\n---\n<%= page.breadcrumbs.map((p) => p.data.title) %> <%= page.children.map((p) => p.url) %><%= content %>`,
  `<%= site.pages().sortBy('title').after(page)?.url %> <%= page.siblings.length %> <%= page.headings.length %>`,
  `<%= site.page('blog/c.md')?.content %><%= it.menu?.length %>`,
];
const TAGS = `generate(({ site, add }) => { for (const [tag, posts] of site.pages('**/*.md').groupBy('tags')) add('tags/' + tag + '/', { template: '/_tag.eta', data: { posts } }); });`;
const CONTROLLERS = [
  `layout('main');`,
  `layout('main'); use(plugins.components()); use(plugins.prose());`,
  `use(plugins.components()); data({ word });`,
  `layout('main'); data({ word }); ${TAGS}`,
  `layout('main'); route('**/*.md', ({ source }) => source.replace('.md', '-page/')); ignore('c.md');`,
  `data('**/*.md', (file) => ({ word: file.body().length })); layout('main'); before('*.md', ({ data, skip }) => data.title === 'B' && skip());`,
  `before(async ({ data, depends, read }) => { depends('k'); data.word = word + read('/_part.eta'); }); filter((text) => text + word);`,
  `generate(async ({ site, add, depends }) => { depends('g'); add('made.txt', { content: site.pages().map((p) => p.data.title).join() }); });`,
  `generate(({ site, add, read }) => add('late.txt', { content: () => read('/_part.eta') + site.pages().sortBy('title').join() }));`,
  `layout('main'); data('**/*.md', (file) => { const { length } = file.body(); return { word: { toString: () => 'n' + length } }; });`,
  // The hook stays synchronous, unless another controller gives a.md a hook that is not.
  `before('hooked.txt', ({ instead, site }) => { const page = site.page('/a.md'), show = () => instead(String(page?.content)); try { show(); } catch { return page.load().then(show); } });`,
];
const PLUGINS = `import * as plugins from 'stasis/plugins';\n`;
const EXPAND = `expand('[n].txt.eta', ({ site }) => site.pages('blog').map((p, n) => ({ n, title: p.data.title })));`;

/** What each path may hold. No choice makes the site fail, and the first paths are always there. */
const ALWAYS = {
  '_layouts/main.eta': LAYOUTS,
  '_layouts/plain.eta': ['<%= content %>', '(<%= content %>)'],
  '_components/note.eta': ['<%= kind %><%= content %>', `<%= it.word %><%= render('part') %><%= content %>`],
  '_components/icon.html.eta': ['icon', '<%= it.title %>'],
  '_part.eta': ['part', '<%= site.pages().length %>'],
  '_tag.eta': ['<%= posts.map((p) => p.data.title) %>', '<%= posts.map((p) => p.content) %>'],
  '_word.js': [`export const word = 'w';`, `export const word = 'v';`],
  '_colors.scss': ['$c: red;', '$c: tan;'],
  'n/controller.ts': [rules(EXPAND), rules(`data({ a: 1 }); ${EXPAND}`)],
  'n/[n].txt.eta': ['<%= params.title %>', '<%= params.n %>'],
};
const CHOICES = {
  ...ALWAYS,
  ...Object.fromEntries(PAGES.map((path) => [path, posts])),
  'list.eta': LISTS,
  'blog/list.txt.eta': LISTS,
  'controller.ts': CONTROLLERS.map((body) => rules(body, `${PLUGINS}import { word } from './_word.js';\n`)),
  'blog/controller.ts': CONTROLLERS.map((body) => rules(body, `${PLUGINS}import { word } from '../_word.js';\n`)),
  'blog/_part.eta': ['near', '<%= page.url %>'],
  '_components/icon.md': ['*icon*', '# Icon'],
  'blog/_components/icon.eta': ['near', '<%= site.pages().length %>'],
  'blog/_main.eta': LAYOUTS,
  '_data/menu.yaml': ['[a]', '[a, b]'],
  'blog/_data/menu.json': ['["c"]', '[]'],
  'css/style.scss': [`@use '../colors'; a { color: colors.$c }`, 'a { top: 0 }'],
  '_maybe.json': ['1', '2', '{'],
  'logo.svg': ['<a/>', '<b/>'],
};

const textAt = (path) => fc.constantFrom(...CHOICES[path]);
const removable = fc.constantFrom(...Object.keys(CHOICES).filter((path) => !(path in ALWAYS)));
const step = fc.oneof(
  {
    weight: 5,
    arbitrary: fc
      .constantFrom(...Object.keys(CHOICES))
      .chain((path) => fc.record({ write: fc.constant(path), text: textAt(path) })),
  },
  fc.record({ remove: removable }),
  fc.record({ rename: fc.constantFrom(...PAGES), to: fc.constantFrom(...PAGES) }),
  fc.record({ rename: fc.constant('list.eta'), to: fc.constant('blog/list.txt.eta') }),
  fc.constant({ undo: true }),
);
const start = fc.record(Object.fromEntries(Object.keys(CHOICES).map((path) => [path, textAt(path)])), {
  requiredKeys: Object.keys(ALWAYS),
});

function after(files, { write, text, remove, rename, to, undo }, earlier) {
  if (undo) return earlier;
  const { [remove ?? rename]: moved, ...rest } = files;
  return { ...rest, ...(write && { [write]: text }), ...(to && moved !== undefined && { [to]: moved }) };
}

function changes(from, to) {
  return Object.fromEntries(
    Object.keys({ ...from, ...to })
      .filter((path) => from[path] !== to[path])
      .map((path) => [path, to[path] ?? null]),
  );
}

test.each([
  ['a new process', (site) => ({ run: () => new Project(site.root).run({ incremental: true }), close() {} })],
  [
    'a warm process',
    (site, project = new Project(site.root, { mode: 'watch' })) => ({
      run: () => project.run({ incremental: true }),
      close: () => project.close(),
    }),
  ],
])('after any edits, an incremental build in %s equals a clean one', { timeout: 3_600_000 }, async (_, open) => {
  async function follow(first, steps) {
    const site = makeSite(first);
    const builder = open(site);
    let [earlier, files] = [first, first];
    try {
      for (const each of [{ undo: true }, ...steps]) {
        [earlier, files] = [files, after(files, each, earlier)];
        site.write(changes(earlier, files));
        expect((await builder.run()).errors).toEqual([]);
        const clean = makeSite(files);
        expect(site.output()).toEqual(await withUsualThresholds(() => clean.build()));
        fs.rmSync(clean.root, { recursive: true });
      }
    } finally {
      builder.close();
    }
  }
  const property = fc.asyncProperty(
    start,
    fc.array(step, { minLength: 6, maxLength: 12 }),
    anyThresholds,
    (first, steps, thresholds) => withThresholds(thresholds, () => follow(first, steps)),
  );
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: casesOf('RUNS', { quick: 2, slow: 60 }) });
});
