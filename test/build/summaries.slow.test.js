// A new worker finds the readers of a change by the summaries in the store, and parses only their lines.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { digest } from '../../dist/base/hash.js';
import { isStub } from '../../dist/base/lazy-map.js';
import { post, posts } from '../support/cms.js';
import { warmSite } from '../support/warm.js';

const COUNT = 620;
const BODY = `layout('posts', '_post.html.eta');
const first = memo('first', (site) => site.pages('posts').sortBy('date')[0].data.title);
helpers({ first() { return first(this.site); } });`;
const FILES = {
  '_post.html.eta': `<% const all = site.pages('posts').sortBy('date') %><%= all.before(page)?.data.title %>
    <%= all.after(page)?.url %> <%= site.entry('posts', 7)?.data.title %> <%= site.locate('/posts/post-' + (page.id * 3) + '.html')?.path %>`,
  'shown.html.eta': "<%= site.page('posts/post-300.md')?.content %>",
  'slice.html.eta': "<%= site.pages('posts').sortBy('date').slice(400, 403).map((each) => each.data.title) %>",
  'memo.html.eta': '<%= first() %>',
};
const pages = (...ids) => ids.map((id) => `posts/post-${id}.html`);
const unparsedIn = ({ project }) =>
  [...project.mount.store.records.outputs.peekAll()].filter(([, held]) => isStub(held));

test('a new worker renders just the pages that a save changes, whichever way they read it', async () => {
  const { open, expectClean } = await warmSite(BODY, posts(COUNT), FILES);
  const rendered = async (work) => (await work(open())).rendered.sort();
  const titled = (id) => (worker) => worker.save(post(id, {}, { title: 'New' }));

  expect(await rendered(titled(100))).toEqual(pages(100, 101));
  expect(await rendered(titled(402))).toEqual([...pages(402, 403), 'slice.html']);
  expect(await rendered(titled(1))).toEqual(['memo.html', ...pages(1, 2)]);
  expect(await rendered(({ save }) => save(post(300, { body: 'New' })))).toEqual([...pages(300), 'shown.html']);
  expect(await rendered(({ save }) => save(post(621)))).toEqual(pages(207, 620, 621));
  expect(await rendered(({ remove }) => remove(501))).toEqual(pages(167, 500, 502));
  await expectClean();
  // Every post shows this one.
  expect(await rendered(titled(7))).toHaveLength(COUNT);
  await expectClean();
});

test('a save leaves the lines of other pages unparsed, and a later save finds its readers there', async () => {
  const { open, expectClean } = await warmSite(BODY, posts(COUNT), FILES);
  const worker = open();
  await worker.save(post(110, {}, { title: 'New' }));
  expect(unparsedIn(worker).length).toBeGreaterThanOrEqual(200);
  const [[path]] = unparsedIn(worker);
  const id = Number(/\d+/.exec(path));
  await worker.remove(id);
  // Another worker replaces records that this one has never looked at.
  await open().save(post(555, {}, { title: 'Other' }));
  expect((await worker.save(post(555, {}, { title: 'Again' }))).rendered.sort()).toEqual(pages(555, 556));
  await expectClean();
});

test('the summaries of another release are not trusted', async () => {
  const { site, open } = await warmSite(BODY, posts(COUNT), FILES);
  const path = site.path(`.stasis/outputs/${fs.readdirSync(site.path('.stasis/outputs'))[0]}`);
  const lines = fs.readFileSync(path, 'utf8').trimEnd().split('\n');
  const other = lines.map((line) => {
    const batch = JSON.parse(line.slice(line.indexOf(' ')));
    if (batch.head) batch.head.summary = { by: '9.0.0', inputs: [], topics: '' };
    return `${digest(JSON.stringify(batch))} ${JSON.stringify(batch)}\n`;
  });
  expect(other.join('')).toContain('9.0.0');
  fs.writeFileSync(path, other.join(''));
  expect((await open().save(post(100, {}, { title: 'New' }))).rendered.sort()).toEqual(pages(100, 101));
});
