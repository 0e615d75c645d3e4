// The time from a save in WordPress to the new text at a visitor behind Varnish: node bench/wordpress.js [POSTS] [SAVES]
import { availableParallelism, loadavg } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { startPublishing } from '../test/support/publishing.js';
import { median } from './measure.js';

const [posts = 1000, saves = 30] = process.argv.slice(2).map(Number);
if (![posts, saves].every((count) => Number.isInteger(count) && count > 0)) {
  throw new Error('usage: node bench/wordpress.js [POSTS] [SAVES]');
}
const WARM_UP = 3;

const site = await startPublishing((wp) =>
  wp.php(
    `for ($n = 0; $n < $input; $n++) wp_insert_post([
      'post_title' => "Post $n", 'post_status' => 'publish', 'post_date' => gmdate('Y-m-d H:i:s', 1700000000 - $n * 86400),
      'post_content' => str_repeat('<p>' . str_repeat('Some words of a post. ', 20) . '</p>', 8), 'tags_input' => ['Tag ' . $n % 20],
    ]);`,
    posts,
  ),
);

async function timeUntilShown(path, text, start) {
  while (!(await site.visit(path)).text.includes(text)) {
    if (performance.now() - start > 60_000) throw new Error(`${path} did not change:\n${site.worker.log}`);
    await sleep(10);
  }
  return performance.now() - start;
}

try {
  const [{ id, link }] = await site.wp.rest('GET', 'posts&per_page=1');
  const paths = [new URL(link).pathname, '/', '/tags/tag-0/', '/feed.xml'];
  const rows = [];
  for (let save = 0; save < WARM_UP + saves; save++) {
    await sleep(1000);
    for (const path of paths) while ((await site.visit(path)).cache !== 'hit');
    const [text, start] = [`Save number ${save}.`, performance.now()];
    await site.wp.rest('POST', `posts/${id}`, { content: `<p>${text}</p>` });
    const answered = performance.now() - start;
    let shown;
    for (const path of paths) shown = await timeUntilShown(path, text, start);
    if (save >= WARM_UP) rows.push({ answered, shown });
  }
  console.log(`${posts} posts, ${saves} saves, ${availableParallelism()} cores, load ${loadavg()[0].toFixed(1)}`);
  for (const [key, name] of Object.entries({ answered: 'WordPress answers', shown: 'A visitor has the new text' })) {
    const times = rows.map((row) => row[key]);
    console.log(`${name}: median ${median(times).toFixed(0)} ms, slowest ${Math.max(...times).toFixed(0)} ms`);
  }
} finally {
  await site.close();
}
