// Builds one blog with Stasis, Hugo and Eleventy, and prints medians and ratios.
// Usage: npm run bench [-- --rounds 5 --quick]. With --quick, the site of 100,000 posts is left out.
import fs from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { cleanBuild, COMMANDS, inTurn, measure, prepare } from './measure.js';
import { LINKED_LAYOUT, WAITING_SITE, writeBlog, writeFiles } from './sites.js';
import { roundTrips, saveToFile } from './warm.js';

const { values } = parseArgs({ options: { rounds: { type: 'string', default: '5' }, quick: { type: 'boolean' } } });
const ROUNDS = Number(values.rounds);
/** The tags' pages and the home page. */
const LISTS = 51;

const time = (seconds) => (seconds < 1 ? `${(seconds * 1000).toPrecision(3)} ms` : `${seconds.toPrecision(3)} s`);
const memory = (megabytes) => `${Math.round(megabytes)} MB`;

function row(work, ours, other, theirs, goal, show = time) {
  const ratio = ours / theirs;
  console.log(`| ${work} | ${show(ours)} | ${other}: ${show(theirs)} | ${ratio.toPrecision(2)} | ${goal ?? ''} |`);
}

const versions = Object.entries(prepare()).map((pair) => pair.join(' '));
const work = fs.mkdtempSync(join(tmpdir(), 'stasis-bench-'));

function blog(generator, count, name = `${generator}-${count}`) {
  const folder = writeBlog(join(work, name), generator, count);
  return Object.assign(() => cleanBuild(generator, folder, count + LISTS), { folder });
}

const blogs = (count) => Object.fromEntries(Object.keys(COMMANDS).map((name) => [name, blog(name, count)]));

function afterEdit(folder) {
  fs.appendFileSync(join(folder, 'posts/0/post-0.md'), '\nOne more line.\n');
  return measure([...COMMANDS.stasis, '-i'], folder);
}

try {
  console.log(`${availableParallelism()} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB`);
  console.log(`${versions.join(', ')}; medians of ${ROUNDS}\n`);
  console.log('| Work | Stasis | Against | Ratio | Goal |\n| --- | --- | --- | --- | --- |');

  const large = { ...blogs(10_000), linked: blog('stasis', 10_000, 'linked') };
  writeFiles(large.linked.folder, [['_layout.html.eta', LINKED_LAYOUT]]);
  const { folder } = large.stasis;
  const { stasis, hugo, eleventy, linked, edit } = inTurn(ROUNDS, { ...large, edit: () => afterEdit(folder) });
  row('Clean build, 10,000 posts', stasis.seconds, 'Hugo', hugo.seconds, 0.8);
  row('The same', stasis.seconds, 'Eleventy', eleventy.seconds);
  row('Its peak memory', stasis.megabytes, 'Hugo', hugo.megabytes, 0.4, memory);
  row('With the 10 newest, previous and next in the layout', linked.seconds, 'Plain', stasis.seconds, 1.3);

  const small = blogs(1000);
  const few = inTurn(ROUNDS, small);
  row('Clean build, 1,000 posts', few.stasis.seconds, 'Eleventy', few.eleventy.seconds, 0.65);
  row('The same', few.stasis.seconds, 'Hugo', few.hugo.seconds);

  row("`stasis -i` after one post's body changed", edit.seconds, "Hugo's build", hugo.seconds, 0.15);
  row('`stasis -d`, from that save to the file', await saveToFile(folder), "Hugo's build", hugo.seconds, 0.05);

  const [bare, onLarge, onSmall] = await roundTrips([folder, small.stasis.folder]);
  row('A job that returns one of 10,000 posts', onLarge, 'Bare BullMQ', bare, 4);
  row('The same', onLarge, 'One of 1,000', onSmall, 1);

  const waiting = writeFiles(join(work, 'waiting'), Object.entries(WAITING_SITE));
  const { overlapped } = inTurn(ROUNDS, { overlapped: () => cleanBuild('stasis', waiting, 1000) });
  row('1,000 dynamic pages whose hook waits 20 ms', overlapped.seconds, 'Waiting in turn', 20, 0.1);

  if (!values.quick) {
    const { huge, tenth } = inTurn(Math.min(ROUNDS, 3), { huge: blog('stasis', 100_000), tenth: large.stasis });
    row('Clean build, 100,000 posts', huge.seconds, '10,000 posts', tenth.seconds, 12);
    row('Its peak memory', huge.megabytes, 'The bound', 1500, 1, memory);
  }
} finally {
  fs.rmSync(work, { recursive: true, force: true });
}
