import fs from 'node:fs';
import { expect, test } from 'vitest';
import { makeSite } from '../support/site.js';
import { startProxy, useWordPress } from './helpers.js';

const wp = useWordPress();
const EXAMPLE = /```ts\n(.*?)```/s.exec(
  fs.readFileSync(new URL('../../docs/wordpress.md', import.meta.url), 'utf8'),
)[1];

/** The site of the manual's example. */
function makeExample(url = wp.url) {
  const controller = EXAMPLE.replace('https://cms.example.com', url)
    .replace('process.env.WP_USER', `'${wp.auth.user}'`)
    .replace('process.env.WP_PASSWORD', `'${wp.auth.password}'`);
  return makeSite({ 'controller.ts': controller });
}

const expectAsClean = async (site) => expect(site.output()).toEqual(await makeExample().build());

test("the manual's example builds posts, pages, lists and a feed", async () => {
  const [about] = await wp.add({ post_type: 'page', post_title: 'About' });
  await wp.add(
    {
      post_type: 'page',
      post_title: 'Team',
      post_parent: about,
      post_content: `<a href="${wp.url}/2021/03/日本/">Post</a>`,
    },
    { post_title: '日本', post_content: `<a href="${wp.url}/about/team/">Team</a> <%= 1 %>`, tags_input: ['R&D'] },
    { post_title: '1 &lt; 2 &amp; 3', post_name: 'sums' },
    { post_title: 'Secret', post_status: 'private' },
  );
  const site = makeExample();
  expect(await site.run()).toMatchObject({ status: 0, stderr: expect.not.stringMatching(/warning/i) });
  const files = site.output();
  expect(files['2021/03/日本/index.html']).toContain('<a href="/about/team/">Team</a> <%= 1 %>');
  expect(files['about/team/index.html']).toContain('href="/2021/03/%E6%97%A5%E6%9C%AC/"');
  expect(files['index.html']).toContain('>1 &lt; 2 &amp; 3<');
  expect(files['tags/index.html']).toContain('R&amp;D');
  expect(files['feed.xml']).toContain('https://example.com/about/team/');
  expect(files['feed.xml']).toContain('<dc:creator>admin</dc:creator>');
  expect(JSON.stringify(files)).not.toMatch(/Secret|127\.0\.0\.1/);
});

test('a key follows a post that is published, renamed and binned, as a clean build would', async () => {
  const [id] = await wp.add({ post_title: 'A', post_status: 'draft', tags_input: ['one'] });
  await wp.add({ post_title: 'B', post_content: `<a href="${wp.url}/?p=${id}">A</a>` });
  const site = makeExample();
  await site.render();
  for (const { change, link } of [
    { change: { status: 'publish', date: '2021-04-01T12:00:00' }, link: '/2021/04/a/' },
    { change: { slug: 'moved', title: 'Moved' }, link: '/2021/04/moved/' },
    { link: `${wp.url}/?p=${id}` },
  ]) {
    await wp.rest(change ? 'POST' : 'DELETE', `posts/${id}`, change);
    await site.render({ invalidate: [`posts:${id}`] });
    expect(site.read('public/2021/03/b/index.html')).toContain(`href="${link}"`);
    await expectAsClean(site);
  }
});

test('an incremental build mends lost webhooks, also for a post that came by its key', async () => {
  await wp.add({ post_title: 'A', tags_input: ['old'] });
  const site = makeExample();
  await site.render({ incremental: true });
  const [id] = await wp.add({ post_title: 'Brief' });
  expect(await site.build({ invalidate: [`posts:${id}`] })).toHaveProperty(['2021/03/brief/index.html']);
  await wp.rest('DELETE', `posts/${id}&force=true`);
  await wp.php(`wp_update_term(term_exists('old', 'post_tag')['term_id'], 'post_tag', ['name' => 'new']);`);
  expect((await site.render({ incremental: true })).removed).toEqual([
    '2021/03/brief/index.html',
    'tags/old/index.html',
  ]);
  await expectAsClean(site);
  expect((await site.render({ incremental: true })).rendered).toEqual([]);
});

test('a preview gives the page of a draft, and writes nothing', async () => {
  const [id] = await wp.add({ post_title: 'Soon', post_status: 'draft', post_content: 'Not yet' }, { post_title: 'A' });
  const site = makeExample();
  const before = await site.build();
  const { files } = await site.render({ invalidate: [`posts:${id}`], write: false, return: true });
  expect(files['2021/03/soon/index.html']).toContain('<p>Not yet</p>');
  expect(await site.build({ offline: true })).toEqual(before);
});

test('a WordPress that answers with a login page changes nothing', async () => {
  const [id] = await wp.add({ post_title: 'A' });
  let isClosed = false;
  const site = makeExample((await startProxy(wp.url, () => isClosed && [401, '<h1>Log in</h1>'])).url);
  const before = await site.build();
  isClosed = true;
  for (const options of [{}, { incremental: true }, { invalidate: [`posts:${id}`] }]) {
    expect((await site.failure(options)).message).toMatch(
      /cannot fetch the collection "posts".*401 and the page "Log in"/,
    );
    expect(site.output()).toEqual(before);
  }
});
