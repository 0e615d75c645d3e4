import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { wordpress } from '../../dist/sources/index.js';
import { freePort } from '../support/redis.js';
import { all, changes, namesOf, one, preview, startProxy, useWordPress } from './helpers.js';

const wp = useWordPress();
const PAGE = '<html><head><style>p {}</style></head><body><h1>Not here</h1></body></html>';
const isFor = (query, route) => query.get('rest_route').startsWith(`/wp/v2/${route}`);

/** A source whose requests for a route get these answers, one each, before they reach WordPress again. */
async function failing(answers, route = 'posts') {
  const proxy = await startProxy(wp.url, (query, response) => {
    const answer = isFor(query, route) && answers.shift();
    return typeof answer === 'function' ? answer(response) : answer;
  });
  return wordpress({ url: proxy.url });
}

test('429, 5xx and a broken connection are tried again', async () => {
  await wp.add({ post_name: 'a' });
  const cut = (response) => Boolean(response.writeHead(200).write('[{"id":', () => response.destroy())) || true;
  const answers = [[429, PAGE], [503, PAGE], cut];
  expect(namesOf(await all(await failing(answers)))).toEqual(['a']);
  expect(answers).toEqual([]);
});

test('the next try is no sooner than Retry-After says', async () => {
  const [id] = await wp.add({ post_name: 'a' });
  let opensAt;
  const { url, requests } = await startProxy(wp.url, (query) => {
    if (!isFor(query, 'posts')) return undefined;
    opensAt ??= Date.now() + 1900;
    return Date.now() < opensAt && [429, '', { 'retry-after': '2' }];
  });
  expect((await one(wordpress({ url }), id)).name).toBe('a');
  expect(requests.filter((each) => each.rest_route === '/wp/v2/posts')).toHaveLength(2);
});

test.each(['3600', new Date(Date.now() + 3_600_000).toUTCString()])(
  'a long Retry-After fails at once (%#)',
  async (wait) => {
    const posts = await failing([[429, 'Slow down', { 'retry-after': wait }]]);
    await expect(one(posts, 1)).rejects.toThrow('with status 429 and the page "Slow down"');
  },
);

test('a server that stays down is an error after five tries', async () => {
  const answers = Array.from({ length: 6 }, () => [502, PAGE]);
  await expect(one(await failing(answers), 1)).rejects.toThrow('/wp/v2/posts with status 502 and the page "Not here"');
  expect(answers).toHaveLength(1);
});

test.each([
  [200, PAGE],
  [200, ''],
  [200, '{}'],
  [200, 'null'],
  [200, '[null]'],
  [200, '<b>Warning</b>: a plugin speaks []'],
  [204, ''],
  [401, PAGE],
  [403, PAGE],
  [404, PAGE],
  [404, '[]'],
  [410, PAGE],
  [401, '{"code":"rest_forbidden","message":"No."}'],
  [404, '{"code":"rest_no_route","message":"No."}'],
])('status %i with %j is an error, and never means gone', async (status, body) => {
  const [id] = await wp.add({});
  const { url } = await startProxy(wp.url, (query) => isFor(query, 'posts') && [status, body]);
  const posts = wordpress({ url, auth: wp.auth });
  for (const call of [() => one(posts, id), () => preview(posts, id), () => all(posts), () => changes(posts)]) {
    await expect(call()).rejects.toThrow(`WordPress at ${url}/ answered /wp/v2/posts`);
  }
});

test.each(['users', 'categories', 'media'])(
  'an error page for %s fails the post, which would lose them',
  async (route) => {
    const [id] = await wp.add({ meta_input: { _thumbnail_id: await wp.addImage('a.png') } });
    await expect(one(await failing([[403, PAGE]], route), id)).rejects.toThrow(`/wp/v2/${route} with status 403`);
  },
);

test('a site that is closed to visitors is an error without auth, and gives its published posts with it', async () => {
  const [id, hidden] = await wp.add({ post_name: 'a' }, { post_status: 'private' }, { post_password: 'secret' });
  const open = wordpress({ url: wp.url });
  const entries = await all(open);
  wp.withPlugin(`add_filter('rest_authentication_errors', fn ($error) =>
    is_user_logged_in() ? $error : new WP_Error('rest_forbidden', 'Members only.', ['status' => 401]));`);
  await expect(one(open, id)).rejects.toThrow('status 401, "Members only." (rest_forbidden): if its API needs a login');
  await expect(all(open)).rejects.toThrow('status 401');

  const signedIn = wordpress({ url: wp.url, auth: wp.auth });
  expect(await all(signedIn)).toEqual(entries);
  expect(await one(signedIn, hidden)).toBeUndefined();
});

test('a plugin that ignores the ids asked for, or strips fields, is an error', async () => {
  const [id] = await wp.addMany(2);
  wp.withPlugin(`add_filter('rest_post_query', fn ($query) => ['post__in' => []] + $query);
    add_filter('rest_prepare_post', function ($response) { unset($response->data['status']); return $response; });`);
  await expect(one(wordpress({ url: wp.url }), id)).rejects.toThrow('items that were not asked for');
  await expect(all(wordpress({ url: wp.url }))).rejects.toThrow(`post ${id} lacking its status`);
});

test('a cache in front of WordPress cannot hold back a save', async () => {
  const [id] = await wp.add({ post_title: 'Old' });
  const cache = new Map();
  const { url } = await startProxy(wp.url, async (query) => {
    if (!cache.has(`${query}`)) cache.set(`${query}`, await (await fetch(`${wp.url}/?${query}`)).text());
    return [200, cache.get(`${query}`)];
  });
  expect((await one(wordpress({ url }), id)).data.title).toBe('Old');
  await wp.rest('POST', `posts/${id}`, { title: 'New' });
  expect((await one(wordpress({ url }), id)).data.title).toBe('New');
});

test.each([
  ['a request that hangs', () => true],
  ['the wait for another try', () => [503, '', { 'retry-after': '30' }]],
])('the signal ends %s', async (_, answer) => {
  const controller = new AbortController();
  const { url, requests } = await startProxy(wp.url, () => {
    setTimeout(() => controller.abort(new Error('out of time')), 100);
    return answer();
  });
  await expect(all(wordpress({ url }), { signal: controller.signal })).rejects.toThrow(/^out of time$/);
  expect(requests).toHaveLength(1);
});

test('an answer without end is refused', async () => {
  const megabyte = Buffer.alloc(2 ** 20, ' ');
  const endless = (response) =>
    Boolean(
      new Readable({
        read() {
          this.push(megabyte);
        },
      }).pipe(response),
    );
  await expect(all(await failing([endless]))).rejects.toThrow('the answer is larger than 128 MB');
});

test('an address where nothing listens, or no WordPress, is named in the error', async () => {
  const closed = `http://127.0.0.1:${await freePort()}`;
  await expect(all(wordpress({ url: closed }))).rejects.toThrow(`WordPress at ${closed}/: connect ECONNREFUSED`);
  const { url } = await startProxy(wp.url, () => [200, PAGE]);
  await expect(all(wordpress({ url }))).rejects.toThrow('status 200 and the page "Not here": check url');
});
