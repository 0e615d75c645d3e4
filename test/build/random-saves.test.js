import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Project } from '../../dist/build/project.js';
import { casesOf } from '../support/cases.js';
import { makeSite, rules } from '../support/site.js';

const DB = `import fs from 'node:fs';\nconst db = async () => JSON.parse(fs.readFileSync(new URL('_db.json', import.meta.url)));\n`;
const ROW = `before('p/[id].eta', async ({ params, data, depends, skip }) => { depends(params.id); data.name = (await db())[params.id] ?? skip(); });`;

/** Ways to make a page of each row. A row's key is its id, and `ids` is that of the list of rows. */
const PAGES = [
  `expand('p/[id].eta', async ({ depends }) => (depends('ids'), Object.keys(await db()).map((id) => ({ id })))); ${ROW}`,
  `ignore('p/[id].eta'); generate(async ({ add, depends }) => { depends('ids'); for (const [id, name] of Object.entries(await db())) { depends(id); add('p/' + id + '.html', { template: 'p/[id].eta', data: { name } }); } });`,
  `ignore('p/[id].eta'); generate(async ({ add, depends }) => { depends('ids'); for (const [id, name] of Object.entries(await db())) { depends(id); add('p/' + name + '/' + id + '.html', { content: () => name, data: { name } }); } });`,
];
const FOLLOWERS = [
  '',
  `generate(({ site, add }) => { for (const [name, pages] of site.pages('p').groupBy('name')) add(name + '.txt', { content: pages.join() }); });`,
  `generate(async ({ site, add, depends }) => { depends('none'); for (const page of site.pages('p')) { await page.load(); add(page.path + '.txt', { content: page.content }); } });`,
  `before('made.txt', async ({ site, depends, instead }) => { depends('a'); instead(((await db()).a ?? '') + site.pages('p').length); });`,
];
const LISTS = [
  `<%= site.pages('p').map((page) => page.content) %>`,
  `<%= site.pages('p').sortBy('name').join() %> <%= site.files().length %>`,
  `<%= site.memo('m', () => site.page('p/a.html')?.content) %>`,
];

const id = fc.constantFrom('a', 'b', 'c');
const name = fc.constantFrom('x', 'y');
const scenario = fc.record({
  pages: fc.constantFrom(...PAGES),
  follower: fc.constantFrom(...FOLLOWERS),
  list: fc.constantFrom(...LISTS),
  mode: fc.constantFrom('build', 'worker'),
  rows: fc.dictionary(id, name),
  saves: fc.array(fc.tuple(id, fc.option(name, { nil: undefined, freq: 3 })), { minLength: 3, maxLength: 6 }),
});

test('after any saves, invalidating their keys equals a clean build', { timeout: 3_600_000 }, async () => {
  const property = fc.asyncProperty(scenario, async ({ pages, follower, list, mode, rows, saves }) => {
    const files = { 'controller.ts': rules(pages + follower, DB), 'p/[id].eta': '<%= name %>', 'list.eta': list };
    const site = makeSite({ ...files, '_db.json': JSON.stringify(rows) });
    const project = new Project(site.root, { mode });
    try {
      expect((await project.run({})).errors).toEqual([]);
      for (const [key, value] of saves) {
        const before = JSON.parse(site.read('_db.json'));
        const db = { '_db.json': JSON.stringify({ ...before, [key]: value }) };
        site.write(db);
        const invalidate = key in before && value !== undefined ? [key] : [key, 'ids'];
        expect((await project.run({ invalidate })).errors).toEqual([]);
        const clean = makeSite({ ...files, ...db });
        expect(site.output()).toEqual(await clean.build());
        fs.rmSync(clean.root, { recursive: true });
      }
    } finally {
      project.close();
    }
  });
  await fc.assert(property, {
    seed: Number(process.env.SEED ?? 1),
    numRuns: casesOf('RUNS', { quick: 6, slow: 100 }),
  });
});
