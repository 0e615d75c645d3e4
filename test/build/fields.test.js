import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { runnerOf } from '../support/runs.js';
import { makeSite, rules } from '../support/site.js';

const post = (fields = {}, body = '') =>
  `---\n${Object.entries({ title: 'T', date: '2020-01-01', ...fields })
    .map(([key, value]) => `${key}: ${value}\n`)
    .join('')}---\n${body}`;
const posts = (length) => Object.fromEntries(Array.from({ length }, (_, n) => [`p/${n}.md`, post({ order: n })]));
const NOTE = `import fs from 'node:fs';\nconst note = (text) => fs.appendFileSync(new URL('../notes', import.meta.url), text + ' ');\n`;

/** What the site's code has noted since the last call. */
function takeNotes(site) {
  const notes = site.read('../notes').split(' ').slice(0, -1);
  site.write({ '../notes': '' });
  return notes;
}

describe.each(['build', 'watch', 'worker'])('in %s mode', (mode) => {
  const READERS = {
    'titles.eta': `<%= site.pages('p').map((p) => p.data.title) %>`,
    'years.eta': `<%= site.pages('p').map((p) => p.data.date.getUTCFullYear()) %>`,
    'tagged.eta': `<%= site.pages('p').where('tags', 'x').length %>`,
    'has-note.eta': `<%= site.pages('p').map((p) => 'note' in p.data) %>`,
    'order.eta': `<%= site.pages('p').sortBy('order').join() %>`,
    'urls.eta': `<%= site.pages('p').join() %>`,
  };

  test.each([
    [{ title: 'New' }, ['titles']],
    [{ date: '2021-01-01' }, ['years']],
    [{ note: 'N' }, ['has-note']],
    [{ tags: '[x]' }, ['tagged']],
    [{ order: 0.5 }, []],
    [{ order: 99 }, ['order']],
  ])('the edit %j renders the post and %j', async (fields, readers) => {
    for (const length of [3, 70]) {
      const run = runnerOf(makeSite({ ...posts(length), ...READERS }), mode);
      await run();
      const { rendered } = await run({ 'p/1.md': post({ order: 1, ...fields }) });
      expect(rendered).toEqual([...readers.map((name) => `${name}.html`), 'p/1.html'].sort());
    }
  });

  test('a data file that comes or goes renders only what reads its name', async () => {
    const site = makeSite({
      ...posts(3),
      'menu.eta': '<%= it.menu %>',
      'through.eta': `<%= site.page('p/0.md').data.menu %>`,
      'other.eta': `<%= it.other %><%= site.pages('p').map((p) => p.data.title) %>`,
    });
    const run = runnerOf(site, mode);
    await run();
    expect((await run({ '_data/menu.yaml': '[a]' })).rendered).toEqual(['menu.html', 'through.html']);
    expect(site.output()).toMatchObject({ 'menu.html': 'a', 'through.html': 'a' });
    expect((await run({ '_data/unread.yaml': '1' })).rendered).toEqual([]);
    expect((await run({ '_data/menu.yaml': null })).written).toEqual(['menu.html', 'through.html']);
  });

  test('the saved page is written before the others of its priority', async () => {
    const LIST = `<%= site.page('z.md').data.title %>`;
    const site = makeSite({
      'controller.js': rules(
        `priority('high.eta', 1); priority('low.eta', -1);
        before(({ page }) => note(page.path + ':' + /New/.test(fs.readFileSync(new URL('../saved', import.meta.url)))));`,
        NOTE,
      ),
      'a.eta': LIST,
      'high.eta': LIST,
      'low.eta': LIST,
      'z.md': post(),
      '../saved': '',
    });
    const run = runnerOf(site, mode);
    await run();
    takeNotes(site);
    site.write({ '../saved': null });
    fs.symlinkSync(site.path('public/z.html'), site.path('../saved'));
    await run({ 'z.md': post({ title: 'New' }, 'New') });
    expect(takeNotes(site)).toEqual(['high.html:false', 'z.html:false', 'a.html:true', 'low.html:true']);
  });

  test.each([
    ['a template', '', '<%= structuredClone(site.page("p/0.md").data).title %>'],
    [
      'a hook',
      `before('a.txt.eta', ({ site, data }) => void (data.t = structuredClone(site.page('p/0.md').data).title));`,
      '<%= t %>',
    ],
    [
      'a generator',
      `generate(({ site, add }) => add('a.txt', { content: structuredClone(site.page('p/0.md').data).title }));`,
    ],
    ['code that freezes it', '', '<%= Object.freeze(site.page("p/0.md").data).title %>'],
  ])('structuredClone and the like take the data of a page, in %s', async (_, controller, template) => {
    const site = makeSite({
      ...posts(2),
      'controller.js': rules(controller),
      ...(template && { 'a.txt.eta': template }),
    });
    const run = runnerOf(site, mode);
    for (const title of ['One', 'Two']) {
      await run({ 'p/0.md': post({ title }) });
      expect(site.read('public/a.txt')).toBe(title);
    }
  });

  test("structuredClone takes a page's own data, and the action's", async () => {
    const site = makeSite({
      'controller.js': rules(
        `before(({ page, data }) => void (data.both = structuredClone(page.data).title + structuredClone(data).title));`,
      ),
      'a.txt.eta': post({}, '<%= both %>'),
    });
    await runnerOf(site, mode)();
    expect(site.output()).toEqual({ 'a.txt': 'TT' });
  });
});

test('a generator that groups by date runs again for a new date, but not for a new title', async () => {
  const site = makeSite({
    'controller.js': rules(
      `generate(({ site, add }) => {
        note('ran');
        const years = new Set(site.pages('p').map((p) => p.data.date.getUTCFullYear()));
        for (const year of years) {
          const posts = site.pages('p').filter((p) => p.data.date.getUTCFullYear() === year);
          add(year + '.txt', { template: '/_year.eta', data: { posts } });
        }
      });`,
      NOTE,
    ),
    '_year.eta': '<%= posts.map((p) => p.data.title) %>',
    'p/a.md': post(),
    'p/b.md': post({ date: '2021-01-01' }),
    'p/c.md': post({ date: '2022-01-01' }),
  });
  const run = runnerOf(site, 'watch');
  await run();
  expect(takeNotes(site)).toEqual(['ran']);
  expect((await run({ 'p/a.md': post({ title: 'New' }) })).rendered).toEqual(['2020.txt', 'p/a.html']);
  expect([takeNotes(site), site.read('public/2020.txt')]).toEqual([[], 'New']);
  expect(await run({ 'p/a.md': post({ title: 'New', date: '2021-02-01' }) })).toMatchObject({
    rendered: ['2021.txt', 'p/a.html'],
    removed: ['2020.txt'],
  });
  expect([takeNotes(site), site.read('public/2021.txt')]).toEqual([['ran'], 'New,T']);
});
