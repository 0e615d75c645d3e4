// A CMS with a REST API and busy editors, and the blog that is made of it.
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const TAGS = ['red', 'green', 'blue', 'black', 'white', 'grey'];
const FIRST_POSTS = 150;

export const below = (count) => Math.floor(Math.random() * count);
export const anyOf = (list) => list[below(list.length)];

/** Listens on a free loopback port, and does not keep the process alive. */
export async function serve(listener) {
  const server = createServer(listener).listen(0, '127.0.0.1').unref();
  await once(server, 'listening');
  const { port } = server.address();
  return { port, url: `http://127.0.0.1:${port}` };
}

const FAILURES = [
  (response) => response.writeHead(500).end(),
  (response) => response.writeHead(200).end('{"id": 1, "na'),
  (response) => response.destroy(),
  () => 'no answer',
];

export async function startCms() {
  const posts = new Map();
  const [ids, freedNames] = [[], []];
  let version = 0;

  function put(id, changes) {
    const { name, data } = { ...posts.get(id), ...changes };
    posts.set(id, { id, name, data, body: `Version ${++version} of post ${id}.\n\n${'More text. '.repeat(20)}` });
  }
  // A name that was given up a moment ago is free in the CMS, while the site may still have its last owner there.
  const newName = () => (below(4) === 0 && freedNames.pop()) || `post-${version}`;
  const newData = (date) => ({ title: `Title ${version}`, tags: [anyOf(TAGS)], date });
  const saves = {
    added() {
      const id = String(version);
      put(id, { name: newName(), data: newData(new Date(Date.UTC(2020, 0, 1, version)).toISOString()) });
      return (ids.push(id), id);
    },
    edited: (id) => (put(id, below(2) ? {} : { data: newData(posts.get(id).data.date) }), id),
    renamed(id) {
      const { name } = posts.get(id);
      put(id, { name: newName() });
      return (freedNames.push(name), id);
    },
    removed(id) {
      freedNames.push(posts.get(id).name);
      posts.delete(id);
      return ids.splice(ids.indexOf(id), 1)[0];
    },
  };
  while (posts.size < FIRST_POSTS) saves.added();

  let last;
  const cms = {
    posts,
    isFailing: false,
    counts: { added: 0, edited: 0, renamed: 0, removed: 0, failures: 0 },
    /** Makes a save, and gives the post's id. Runs of saves hit one post, so that its fetches and renders overlap. */
    save() {
      const kind = anyOf(['added', 'added', 'edited', 'edited', 'edited', 'edited', 'renamed', 'renamed', 'removed']);
      cms.counts[kind]++;
      return (last = saves[kind](posts.has(last) && below(3) === 0 ? last : anyOf(ids)));
    },
  };
  const { url } = await serve(async (request, response) => {
    if (cms.isFailing) return (cms.counts.failures++, anyOf(FAILURES)(response));
    const id = request.url.slice(1);
    const json = JSON.stringify(id ? posts.get(id) : [...posts.values()]);
    // It reads and then dawdles, so that older answers often arrive after newer ones.
    await sleep(below(10) === 0 ? below(1000) : below(40));
    response.writeHead(json ? 200 : 404).end(json);
  });
  return Object.assign(cms, { url });
}

// It has no `poll`, which would make up for a save that was lost.
const SITE = {
  'controller.js': `
import { blog, feed, httpPurge, sitemap } from 'stasis/plugins';
const { CMS_URL, CMS_SECRET, SITE_URL, PURGE_URL } = process.env;

async function get(id, signal) {
  const response = await fetch(CMS_URL + '/' + id, { signal });
  if (response.status === 404) return undefined;
  if (!response.ok) throw new Error('the CMS answered ' + response.status);
  return response.json();
}

export default ({ collection, settings, use, webhook }) => {
  settings({ url: SITE_URL });
  collection('posts', { all: ({ signal }) => get('', signal), one: (id, { signal }) => get(id, signal), timeout: 5 });
  webhook('cms', {
    verify: { hmac: CMS_SECRET, header: 'x-signature' },
    job: ({ body }) => ({ invalidate: ['posts:' + body.id] }),
  });
  const templates = { post: 'post', list: '_list.html.eta' };
  use(blog({ posts: 'posts', permalink: 'posts/:slug/', stable: true, archives: false, templates }));
  use(feed({ pages: 'posts', title: 'Soak', limit: 5 }));
  use(sitemap());
  if (PURGE_URL) use(httpPurge({ origin: PURGE_URL }));
};`,
  '_layouts/post.html.eta': `<h1><%= title %></h1><%= content %>
<% for (const other of [it.previous, it.next]) { %><%= other ? linkTo(other.data.title, other) : '' %><% } %>`,
  '_list.html.eta': '<% for (const post of posts) { %><%= linkTo(post.data.title, post) %><%= post.excerpt %><% } %>',
};

export function writeSite(root) {
  for (const [path, text] of Object.entries(SITE)) {
    fs.mkdirSync(dirname(join(root, path)), { recursive: true });
    fs.writeFileSync(join(root, path), text);
  }
}
