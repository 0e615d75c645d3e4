import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { Project } from '../../dist/build/project.js';
import { makeSite, rules } from '../support/site.js';

function warm(files) {
  const site = makeSite(files);
  const project = new Project(site.root, { mode: 'worker' });
  onTestFinished(() => project.close());
  const textOf = async (name, params) => {
    const { files, errors } = await project.run({ only: [name], return: true, params });
    return errors[0]?.message ?? Object.values(files).join();
  };
  return { site, project, textOf };
}

test('a warm project sees every file that was saved before a run', async () => {
  const { site, textOf } = warm({
    'a.eta': `<%= render('p') %> <%= it.n %> <%= site.pages().length %>`,
    '_p.eta': 'one',
  });
  expect(await textOf('a.html')).toBe('one  1');
  site.write({ '_p.eta': 'two' });
  expect(await textOf('a.html')).toBe('two  1');
  site.write({ 'new/deep/b.md': 'b', '_data/n.json': '1' });
  expect(await textOf('a.html')).toBe('two 1 2');
  fs.renameSync(site.path('new'), site.path('_old'));
  site.write({ 'controller.ts': rules('data({ n: 2 });') });
  expect(await textOf('a.html')).toBe('two 2 1');
});

test('a warm project sees a change behind a link, and outside the root', async () => {
  const { site, textOf } = warm({
    'a.eta': `<%= read('_link.txt') %><%= read('../b.txt') %>`,
    '../x/a.txt': 'a',
    '../b.txt': 'b',
  });
  fs.symlinkSync('../x/a.txt', site.path('_link.txt'));
  expect(await textOf('a.html')).toBe('ab');
  site.write({ '../x/a.txt': 'A', '../b.txt': 'B' });
  expect(await textOf('a.html')).toBe('AB');
});

test("runs that overlap never see each other's params, also through content and memos", async () => {
  const { textOf } = warm({
    'controller.ts': rules(`before('b.eta', ({ params }) => new Promise((done) => setTimeout(done, 20 - params.n)));`),
    'a.eta': `<%= site.page('b.eta').content %> <%= site.memo('m', () => params.n) %>`,
    'b.eta': '<%= params.n %>',
  });
  expect(await Promise.all([1, 9, 17].map((n) => textOf('a.html', { n })))).toEqual(['1 1', '9 9', '17 17']);
});

test('a controller that failed is tried again by the next run', async () => {
  const { textOf } = warm({
    'controller.ts': rules(`if (!globalThis.databaseIsUp) throw new Error('down');`),
    'a.txt': 'a',
  });
  expect(await textOf('a.txt')).toBe('down');
  globalThis.databaseIsUp = true;
  expect(await textOf('a.txt')).toBe('a');
});

test('Markdown is the same whether one thread converts it or many', async () => {
  const pages = Array.from({ length: 1200 }, (_, n) => [
    `${n % 4}/${n}.md`,
    `\uFEFF---\r\nn: ${n}\r\n---\r\n# A\n# A\n\n${n}[^1] é\n\n[^1]: note`,
  ]);
  const site = makeSite({ ...Object.fromEntries(pages), '3/bad.md': Buffer.from('---\n---\n\xe9', 'latin1') });
  expect((await site.failure()).errors).toMatchObject([{ file: '3/bad.md', line: 3 }]);
  site.write({ '3/bad.md': null });
  expect((await site.render({ incremental: true })).rendered).toEqual([]);
  for (const folder of ['0', '1', '2', '3']) expect((await site.render({ only: [folder] })).written).toEqual([]);
});

test('load gives the value of a data file, and tracks it', async () => {
  const site = makeSite({
    'controller.ts': rules(`before(({ data, load }) => { data.n = load('_n.yaml').n; });`),
    '_n.yaml': 'n: 1',
    'a.eta': '<%= n %>',
  });
  await site.render();
  site.write({ '_n.yaml': 'n: 2' });
  expect(await site.build({ incremental: true })).toEqual({ 'a.html': '2' });
});

test('a needed page and an emitted file are written with the page, and the file goes with its last user', async () => {
  const site = makeSite({
    'controller.ts': rules(
      `before('*.eta', ({ needs, emit, site }) => { needs(site.page('s.scss')); emit('made.txt', async () => 'made'); });`,
    ),
    'a.eta': '',
    'b.eta': '',
    's.scss': '',
  });
  expect((await site.render({ only: ['a.eta'] })).written).toEqual(['a.html', 'made.txt', 's.css']);
  await site.render();
  site.write({ 'a.eta': null });
  expect((await site.render({ incremental: true })).removed).toEqual(['a.html']);
  site.write({ 'b.eta': null });
  expect((await site.render({ incremental: true })).removed).toEqual(['b.html', 'made.txt']);
});
