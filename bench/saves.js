// What one save costs in watch mode, on a site with `blog()` and `feed()`.
import fs from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { BIN, median } from './measure.js';
import { dateOf, pathOf } from './posts.js';
import { start, stop } from './warm.js';

/** A save is timed once the run before it is over, and the watcher has been quiet for this long. */
const PAUSE_MS = 300;

const read = (path) => (fs.existsSync(path) ? fs.readFileSync(path, 'utf8') : '');

/** Starts watch mode, and gives `work` a function that times a save until its run has ended, and checks its outputs. */
async function watching(folder, work) {
  const child = start([BIN, '-d', '--json'], folder);
  const runs = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  async function nextRun() {
    const { value } = await runs.next();
    const report = value && JSON.parse(value);
    if (!report || report.errors.length > 0) throw new Error(`watch mode failed: ${value}`);
    return report;
  }
  async function timeSave(save, isDone) {
    await sleep(PAUSE_MS);
    const began = performance.now();
    save();
    let { written } = await nextRun();
    while (written.length === 0) ({ written } = await nextRun());
    const seconds = (performance.now() - began) / 1000;
    if (!isDone()) throw new Error(`a save left a page stale; it wrote ${written.slice(0, 20)}`);
    return seconds;
  }
  try {
    await nextRun();
    return await work(timeSave);
  } finally {
    await stop(child);
  }
}

/** The files of post number `n` in a site of `writePluginBlog`. */
function postIn(folder, n) {
  const source = join(folder, 'posts', pathOf(n));
  const output = join(folder, 'public', dateOf(n).slice(0, 10).replaceAll('-', '/'), `post-${n}/index.html`);
  return { source, output, edit: (change) => () => fs.writeFileSync(source, change(read(source))) };
}

/** Runs some named measurements in turn, once to warm up and then `rounds` times, and gives their medians. */
async function medians(rounds, measurements) {
  const times = Object.fromEntries(Object.keys(measurements).map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++)
    for (const [name, measure] of Object.entries(measurements)) times[name].push(await measure(round));
  return Object.fromEntries(Object.entries(times).map(([name, all]) => [name, median(all.slice(1))]));
}

/** The median seconds from saving the newest post's title, or its body, until the post, index and feed are new. */
export function edits(folder, count, rounds) {
  const post = postIn(folder, count - 1);
  const [index, feed] = ['index.html', 'feed.xml'].map((name) => join(folder, 'public', name));
  return watching(folder, (timeSave) => {
    const timeEdit = (change, outputs) => () => {
      const mark = `saved${Date.now()}`;
      const isDone = () => outputs.every((path) => read(path).includes(mark));
      return timeSave(
        post.edit((text) => change(text, mark)),
        isDone,
      );
    };
    return medians(rounds, {
      title: timeEdit((text, mark) => text.replace(/^title: .*/m, `title: ${mark}`), [post.output, index, feed]),
      body: timeEdit((text, mark) => `${text}\n${mark}\n`, [post.output, feed]),
    });
  });
}

/** The median seconds for a post that is added, retagged or removed. The old one is in the middle of the blog. */
export function changes(folder, count, rounds) {
  const [recent, old] = [postIn(folder, count), postIn(folder, count >> 1)];
  const text = `---\ntitle: Fresh\ndate: ${dateOf(count)}\ntags: [topic1, topic2]\n---\nText.\n`;
  const isTagged = (tag) => read(join(folder, `public/tags/${tag}/index.html`)).includes('Fresh');
  return watching(folder, async (timeSave) => {
    const add = (post, source) =>
      timeSave(
        () => fs.writeFileSync(post.source, source),
        () => fs.existsSync(post.output),
      );
    const remove = (post) =>
      timeSave(
        () => fs.rmSync(post.source),
        () => !fs.existsSync(post.output),
      );
    const retag = recent.edit((source) => source.replace('topic2', 'topic3'));
    const ofRecent = await medians(rounds, {
      added: () => add(recent, text),
      retagged: () => timeSave(retag, () => isTagged('topic3') && !isTagged('topic2')),
      removed: () => remove(recent),
    });
    const oldText = read(old.source);
    const oldRemoved = await remove(old);
    await add(old, oldText);
    return { ...ofRecent, oldRemoved };
  });
}
