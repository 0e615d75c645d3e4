import { expect, onTestFinished, test } from 'vitest';
import { Project } from '../../dist/build/project.js';
import { makeSite, rules } from '../support/site.js';

const hooked = (body) => ({ 'controller.js': rules(`before('*.eta', async ({ site, data }) => { ${body} });`) });

test.each([
  `const m = () => site.memo('m', async () => m()); await m();`,
  `const m = () => site.memo('m', async () => (await 0, m())); await m();`,
  `const m = (a, b) => site.memo(a, async () => (await 0, m(b, a))); await Promise.all([m('a', 'b'), m('b', 'a')]);`,
])('an async memo that awaits itself is an error: %s', async (body) => {
  const site = makeSite({ ...hooked(body), 'a.eta': '', 'b.eta': '', 'c.txt': '' });
  expect((await site.failure()).message).toMatch(/the memo .* needs its own value/);
  expect(site.output()).toEqual({ 'c.txt': '' });
});

test('two async memos that await a third are no cycle', async () => {
  const body = `const m = (key) => site.memo(key, async () => (await 0, key + (await site.memo('z', async () => 'z'))));
    data.text = await Promise.all([m('a'), m('b')]);`;
  expect(await makeSite({ ...hooked(body), 'a.eta': '<%= text %>' }).build()).toEqual({ 'a.html': 'az,bz' });
});

test('a lasting memo is computed again only when what it read has changed', async () => {
  const post = (title, order) => ({ 'p.md': `---\ntitle: ${title}\norder: ${order}\n---\n` });
  const site = makeSite({
    'controller.js': rules('let count = 0; helpers({ count: () => ++count });'),
    'a.txt.eta': `<%= site.page('p.md').data.title %> <%= site.memo('m', () => [site.page('p.md').data.order, count()], { lasting: true }) %>`,
  });
  const project = new Project(site.root, { mode: 'watch' });
  onTestFinished(() => project.close());
  const texts = [];
  for (const edit of [post('A', 5), post('B', 5), post('B', 6)]) {
    site.write(edit);
    await project.run({ incremental: true });
    texts.push(site.read('public/a.txt'));
  }
  expect(texts).toEqual(['A 5,1', 'B 5,1', 'B 6,2']);
});
