import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Project } from '../../dist/build/project.js';
import { casesOf } from '../support/cases.js';
import { makeCms, rowOf } from '../support/cms.js';
import { makeSite, rules } from '../support/site.js';
import { anyThresholds, withThresholds, withUsualThresholds } from '../support/thresholds.js';

const IMPORTS = `import * as plugins from 'stasis/plugins';\n`;
const SETUPS = [
  '',
  `use(plugins.blog({ posts: 'posts', perPage: 2, archives: false })); use(plugins.feed({ pages: 'posts', limit: 2 })); use(plugins.sitemap());`,
  `use(plugins.blog({ posts: 'posts', perPage: 2, stable: true, permalink: ':slug/' })); use(plugins.sitemap({ later: true }));`,
  `use(plugins.i18n({ locales: ['en', 'fr', 'de'] })); use(plugins.prettyUrls()); use(plugins.feed({ pages: 'posts' }));`,
  `use(plugins.i18n({ locales: ['en', 'fr', 'de'], fallback: false })); use(plugins.blog({ posts: 'posts', perPage: 2 })); use(plugins.sitemap());`,
];
const LAYOUTS = [
  `<%= page.id %> <%= page.data.title %> <%= page.data.editor %> <%= content %>`,
  `<%= site.entry('posts', page.data.friend)?.data.title %> <%= site.pages('posts').sortBy('date').after(page)?.id %> <%= page.alternatives.join() %>`,
  `<%= site.entry('posts', 1)?.url %> <%= related().map((each) => each.id) %> <%= page.siblings.length %> <%= content %>`,
];
const LISTS = [
  `<%= site.pages('posts').map((page) => page.id + page.url + page.data.title) %>`,
  `<%= site.pages('posts').sortBy('title').slice(0, 2).map((page) => page.content) %>`,
  `<%= [...site.pages('posts').groupBy('tags')].map(([tag, pages]) => tag + pages.length) %>`,
];
const NAMES = ['a', 'b', 'a.fr', 'c/d', 'c/index', 'e', 'f', 'g', 'h', 'i', 'j', 'k', 'l', 'm', 'n', 'o'];
const RENDER = `({ text, cites }, { site }) => '<p>' + text + ' ' + site.entry('posts', cites)?.data.title + site.entry('posts', cites)?.url + '</p>'`;

const id = fc.constantFrom('1', '2', '3', '4', '5');
const locale = fc.constantFrom(undefined, undefined, 'en', 'de', 'de');
const content = fc.record({
  body: fc.oneof(
    fc.constantFrom('one', 'two', '[link](b.md)'),
    fc.record({ text: fc.constantFrom('one', 'two'), cites: id }),
  ),
  depends: fc.constantFrom(undefined, ['editor']),
  format: fc.constantFrom('md', 'md', 'html'),
  data: fc.record(
    {
      title: fc.constantFrom('x', 'y'),
      date: fc.constantFrom('2024-01-01', '2024-02-01', new Date('2023-01-01')),
      tags: fc.subarray(['p', 'q']),
      friend: id,
      draft: fc.constantFrom(false, false, true),
    },
    { requiredKeys: ['date'] },
  ),
});
const edit = fc.oneof(
  { weight: 3, arbitrary: fc.record({ kind: fc.constant('save'), id, locale, content }) },
  fc.record({ kind: fc.constant('rename'), id, locale, place: fc.nat(9) }),
  fc.record({ kind: fc.constant('swap'), id, locale, other: id }),
  fc.record({ kind: fc.constant('remove'), id, locale }),
  fc.record({ kind: fc.constant('editor'), place: fc.nat(9) }),
  fc.record({ kind: fc.constant('spoil'), id, locale }),
  fc.record({ kind: fc.constant('break'), id, locale }),
);
const scenario = fc.record({
  setup: fc.constantFrom(...SETUPS),
  layout: fc.constantFrom(...LAYOUTS),
  list: fc.constantFrom(...LISTS),
  mode: fc.constantFrom('cold', 'worker', 'two workers'),
  first: fc.array(fc.record({ id, locale, content })),
  steps: fc.array(fc.record({ edit, by: fc.constantFrom('key', 'key', 'changes', 'all'), failsFirst: fc.nat(4) }), {
    minLength: 8,
    maxLength: 8,
  }),
});

/** Makes an edit in the CMS, and in `good`, which holds what a visitor should see. Gives the keys that it touched. */
function apply({ kind, id: own, locale: language, other, content: given, place = 0 }, cms, good) {
  const taken = new Set([...good.entries.values()].map(({ name }) => name));
  const free = NAMES.filter((name) => !taken.has(name));
  const row = { id: own, locale: language };
  const [entry, second] = [own, other].map((each) => good.entries.get(rowOf({ ...row, id: each })));
  const save = (...entries) => (good.save(...entries), cms.save(...entries), entries.map((each) => `posts:${each.id}`));
  if (kind === 'save') return save({ ...row, name: entry?.name ?? free[0], ...given });
  if (kind === 'rename' && entry) return save({ ...entry, name: free[place % free.length] });
  if (kind === 'swap' && entry && second) return save({ ...entry, name: second.name }, { ...second, name: entry.name });
  if (kind === 'editor') {
    const dependent = [...cms.entries.values()].filter(({ depends }) => depends);
    save(...dependent.map((each) => ({ ...each, data: { ...each.data, editor: place } })));
    return ['editor'];
  }
  if (kind === 'remove') for (const each of [cms, good]) each.remove(row);
  if (kind === 'spoil') cms.save({ ...row, name: 'spoilt', data: { date: 'never' } });
  if (kind === 'break')
    cms.save({
      ...row,
      name: entry?.name ?? `broken-${own}-${language}`,
      body: 'BOOM',
      data: { date: '2025-01-01', tags: ['r'] },
    });
  return [`posts:${own}`];
}

test(
  'after any saves of entries, by key or by listing, the site equals a clean build',
  { timeout: 3_600_000 },
  async () => {
    async function follow({ setup, layout, list, mode, first, steps }) {
      const [cms, good] = [makeCms(), makeCms()];
      const siteOf = ({ code }) =>
        makeSite({
          'controller.js': rules(
            `settings({ url: 'https://example.com' }); layout('posts', 'l'); use(plugins.related()); ${setup}
          transform('posts', (html) => { if (html.includes('BOOM')) throw new Error('"never"'); return html; });
          collection('posts', { all: ${code}.all, one: ${code}.one, changes: ${code}.changes, render: ${RENDER} });`,
            IMPORTS,
          ),
          '_l.eta': layout,
          'list.eta': list,
          'posts/file.md': '---\ndate: 2024-01-15\ntags: p\n---\n[link](a.md)',
        });
      const [site, clean] = [siteOf(cms), siteOf(good)];
      const count = { cold: 0, worker: 1, 'two workers': 2 }[mode];
      const workers = Array.from({ length: count }, () => new Project(site.root, { mode: 'worker' }));
      let turn = 0;
      const run = (request) => (workers[turn++ % count] ?? new Project(site.root, { mode: 'build' })).run(request);
      async function expectNoChange(request) {
        const before = site.output();
        cms.meanwhile = () => Promise.reject(new Error('down'));
        expect((await run(request)).errors).toContainEqual(expect.objectContaining({ transient: true }));
        expect(site.output()).toEqual(before);
        cms.meanwhile = async () => {};
      }
      try {
        for (const given of first) apply({ kind: 'save', ...given }, cms, good);
        expect((await run({})).errors).toEqual([]);
        for (const { edit: made, by, failsFirst } of steps) {
          const keys = apply(made, cms, good);
          const requests = {
            key: keys.map((key) => ({ invalidate: [key] })),
            changes: [{ invalidate: ['posts'] }],
            all: [{}],
          }[by];
          if (failsFirst === 0 && made.kind !== 'editor') await expectNoChange(requests[0]);
          let report;
          for (const request of requests) report = await run(request);
          expect(report.errors.filter(({ message }) => !message.includes('"never"'))).toEqual([]);
          expect(count > 0 ? (await run({ later: true })).errors : []).toEqual([]);
          for (const folder of ['public', '.stasis/entries', '.stasis/outputs'])
            fs.rmSync(clean.path(folder), { recursive: true, force: true });
          expect(site.output()).toEqual(await withUsualThresholds(() => clean.build()));
        }
      } finally {
        for (const worker of workers) worker.close();
      }
    }
    const property = fc.asyncProperty(scenario, anyThresholds, (each, thresholds) =>
      withThresholds(thresholds, () => follow(each)),
    );
    await fc.assert(property, {
      seed: Number(process.env.SEED ?? 1),
      numRuns: casesOf('RUNS', { quick: 4, slow: 100 }),
      endOnFailure: true,
    });
  },
);
