// A blog whose posts come from a collection.
import fs from 'node:fs';
import { join } from 'node:path';
import { dateOf, pathOf, posts } from './posts.js';
import { LAYOUT, writeFiles } from './sites.js';

const controllerOf = (count, isStable) => `import fs from 'node:fs';
import { blog, feed, sitemap } from 'stasis/plugins';

const at = (name) => new URL(name, import.meta.url);
const lines = fs.readFileSync(at('_texts.txt'), 'utf8').split('\\0');
const dateOf = ${String(dateOf)};
const pathOf = ${String(pathOf)};
const note = (call) => fs.appendFileSync(at('../calls.txt'), call + '\\n');

function entry(id, title) {
  const [words, tags, body] = lines.slice((3 * id) % lines.length, ((3 * id) % lines.length) + 3);
  const data = { title: title ?? words + ' ' + id, date: dateOf(id), tags: tags.split(', ') };
  return { id, name: pathOf(id).slice(0, -3), data, body };
}

export default ({ collection, layout, settings, use }) => {
  settings({ url: 'https://example.com' });
  layout('_layout.html.eta');
  collection('posts', {
    *all() {
      note('all');
      for (let id = 0; id < ${count}; id++) yield entry(id);
    },
    one: (id) => (note('one'), entry(Number(id), 'Saved at ' + performance.now())),
  });
  use(blog({ posts: 'posts', stable: ${isStable} }));
  use(feed());
  ${isStable ? 'use(sitemap({ later: true }));' : ''}
};
`;

/**
 * The posts of `writePluginBlog` as entries, from a source in memory. Past `texts` of them, the texts repeat. With
 * `isStable`, the blog is stable, and has a sitemap that waits for a follow-up.
 */
export function writeEntriesBlog(parent, count, { texts = 1000, isStable = false } = {}) {
  const parts = [...posts(Math.min(count, texts))].flatMap(([, text]) =>
    /^---\ntitle: (.*) \d+\n.*\ntags: \[(.*)\]\n---\n([^]*)$/.exec(text).slice(1),
  );
  return writeFiles(join(parent, 'site'), [
    ['controller.js', controllerOf(count, isStable)],
    ['_texts.txt', parts.join('\0')],
    ['_layout.html.eta', LAYOUT],
  ]);
}

/** The calls that a site's source has had since this was last asked. */
export function callsTo(folder) {
  const file = join(folder, '../calls.txt');
  const calls = fs.readFileSync(file, 'utf8').trim().split('\n');
  fs.rmSync(file);
  return { all: calls.filter((call) => call === 'all').length, one: calls.filter((call) => call === 'one').length };
}

/** A job that saves the title of the newest entry, which the index, the feed and several lists show. */
export async function saveTitle(client, count) {
  const { written } = await client.push({ invalidate: [`posts:${count - 1}`], wait: true, timeout: 3600 });
  if (!written.includes('index.html') || !written.includes('feed.xml')) throw new Error(`a save wrote ${written}`);
}
