import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { makeSite } from '../support/site.js';

test("the manual's recipe for a REST API works as printed", async () => {
  const manual = fs.readFileSync(new URL('../../docs/cms.md', import.meta.url), 'utf8');
  const site = makeSite({ 'controller.js': /\/\/ controller\.js for a REST API\n[^]*?(?=```)/.exec(manual)[0] });
  const posts = [1, 2, 3].map((id) => ({ id, slug: `post-${id}`, body: `Body ${id}` }));
  let isDown = false;
  const server = createServer((request, response) => {
    const [, id, after] = /^\/posts(?:\/(\d+)|\?after=(\d+))$/.exec(request.url);
    const found = id ? posts.find((post) => post.id === +id) : posts.filter((post) => post.id > after).slice(0, 2);
    response.writeHead(isDown ? 503 : found ? 200 : 404).end(JSON.stringify(found));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const run = async (...args) =>
    (await site.run(args, { CMS_URL: `http://127.0.0.1:${server.address().port}` })).status;

  expect(await run()).toBe(0);
  expect(Object.keys(site.output())).toHaveLength(3);
  posts.shift();
  isDown = true;
  expect([await run('--invalidate', 'posts:1'), Object.keys(site.output()).length]).toEqual([1, 3]);
  isDown = false;
  await run('--invalidate', 'posts:1');
  expect(site.output()).toEqual({ 'posts/post-2.html': '<p>Body 2</p>\n', 'posts/post-3.html': '<p>Body 3</p>\n' });
});
