import fs from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Project } from '../../dist/build/project.js';
import { install } from '../engines/install.js';
import { casesOf } from '../support/cases.js';
import { makeCms } from '../support/cms.js';
import { blogs, edited, entriesOf, entryEdits, fileEdits, filesOf, modelOf, oneIn } from '../support/random-blog.js';
import { makeSite } from '../support/site.js';
import { thresholdsFor, withThresholds, withUsualThresholds } from '../support/thresholds.js';

const EDITS = casesOf('EDITS', { quick: 15, slow: 600 });
const SEED = Number(process.env.SEED ?? 1);
const FIRST_SCENARIO = Number(process.env.FROM ?? 0);
/** For long runs: a scenario has the new process and one of the warm followers, in place of all three. */
const IS_LEAN = Boolean(process.env.LEAN);
const LATER = /^(sitemap.*\.xml$|pagefind\/)/;

/** What happens around one edit, among the workers that take turns. */
const turn = fc.record({ worker: fc.nat(1), restarts: oneIn(12), followsUp: oneIn(6) });

/** An edit of a file comes first in its step, since its job checks every page and would mend what a save had missed. */
const step = fc.record({
  file: fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, fc.tuple(fileEdits, turn)),
  saves: fc.array(fc.tuple(entryEdits, turn), { maxLength: IS_LEAN ? 16 : 8, size: 'max' }),
  end: fc.record({ worker: fc.nat(1), restarts: oneIn(5), followsUp: oneIn(4).map((skips) => !skips) }),
});
const scenarios = fc.record({
  blog: blogs,
  warm: fc.constantFrom('worker', 'worker', 'restarted', 'restarted', 'watch'),
  workerCount: fc.constantFrom(1, 2),
  steps: fc.array(step, { maxLength: IS_LEAN ? 16 : 10, size: 'max' }),
});

/** Some processes on one destination and store. Each opens when it is first asked for. */
function processesOf(site, name, mode) {
  const open = new Map();
  const processes = {
    name,
    isOwing: false,
    async run(request, number = 0) {
      if (!open.has(number))
        open.set(number, new Project(site.root, { mode, public: `../${name}`, state: `../${name}-state` }));
      const { errors, isOwing = false } = await open.get(number).run(request);
      expect(errors, name).toEqual([]);
      processes.isOwing = isOwing || (processes.isOwing && !request.later);
    },
    close(number) {
      for (const each of number === undefined ? [...open.keys()] : [number]) {
        open.get(each)?.close();
        open.delete(each);
      }
    },
  };
  return processes;
}

/** Each follower takes the job of an edit with `take`, and does what is left before a comparison with `settle`. */
function followersOf(site, workerCount) {
  const worker = processesOf(site, 'worker', 'worker');
  const watch = processesOf(site, 'watch', 'watch');
  const build = processesOf(site, 'build', 'build');
  const restarted = processesOf(site, 'restarted', 'worker');
  const followUp = (processes, { followsUp }, request, number) =>
    processes.isOwing && followsUp ? processes.run({ later: true, ...request }, number) : undefined;
  const whoseTurn = ({ worker: number, restarts }) => {
    if (restarts) restarted.close(number % workerCount);
    return number % workerCount;
  };
  return [
    Object.assign(worker, {
      take: (job, around) => worker.run(job).then(() => followUp(worker, around)),
      settle: (end) => followUp(worker, end),
    }),
    // Watch mode takes the changes that come close together in one run, and so does a build.
    Object.assign(watch, {
      take: (_, { followsUp }) => (followsUp ? watch.run({ incremental: true }) : undefined),
      settle: (end) => watch.run({ incremental: true }).then(() => followUp(watch, end, { incremental: true })),
    }),
    Object.assign(build, {
      take() {},
      settle: () => build.run({ incremental: true }).finally(() => build.close()),
    }),
    Object.assign(restarted, {
      async take(job, around) {
        await restarted.run(job, whoseTurn(around));
        await followUp(restarted, around, {}, (around.worker + 1) % workerCount);
      },
      settle: (end) => followUp(restarted, end, {}, whoseTurn(end)),
    }),
  ];
}

/** Every file below a folder, with one character for each byte. */
function bytesIn(folder, prefix = '', files = {}) {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    if (entry.isDirectory()) bytesIn(`${folder}/${entry.name}`, `${prefix}${entry.name}/`, files);
    else files[prefix + entry.name] = fs.readFileSync(`${folder}/${entry.name}`, 'latin1');
  }
  return files;
}

/** What a process with no records and no entries writes. */
async function cleanBuild(site) {
  const project = new Project(site.root, { public: '../clean', state: '../clean-state' });
  const { errors } = await withUsualThresholds(() => project.run({})).finally(() => project.close());
  expect(errors, 'the clean build').toEqual([]);
  const files = bytesIn(site.path('../clean'));
  for (const folder of ['../clean', '../clean-state']) fs.rmSync(site.path(folder), { recursive: true });
  return files;
}

const withoutLater = (files) => Object.fromEntries(Object.entries(files).filter(([path]) => !LATER.test(path)));
const changedKeys = (from, to) =>
  Object.keys({ ...from, ...to }).filter((key) => !isDeepStrictEqual(from[key], to[key]));

/** Brings the CMS and the site's files from one model to the next. Gives the job for that, if anything changed. */
function publish(site, cms, from, to) {
  const [entries, files] = [entriesOf(to), filesOf(to, cms.code)];
  const ids = changedKeys(entriesOf(from), entries);
  const paths = changedKeys(filesOf(from, cms.code), files);
  for (const id of ids) {
    if (id in entries) cms.save(entries[id]);
    else cms.remove(id);
  }
  site.write(Object.fromEntries(paths.map((path) => [path, files[path] ?? null])));
  if (paths.length > 0) return { incremental: true };
  return ids.length > 0 ? { invalidate: ids.map((id) => `posts:${id}`) } : undefined;
}

/** Plays a scenario, and counts the edits that changed something and the comparisons with a clean build. */
async function follow({ blog, warm, workerCount, steps }, counts) {
  let model = modelOf(blog);
  const cms = makeCms(Object.values(entriesOf(model)));
  const site = makeSite(filesOf(model, cms.code));
  if (blog.options.hasSearch) install(site, 'pagefind');
  const followers = followersOf(site, workerCount).filter(({ name }) => !IS_LEAN || name === warm || name === 'build');
  try {
    for (const each of followers) await each.run({});
    for (const { file, saves, end } of steps) {
      const made = [];
      for (const [edit, around] of file ? [file, ...saves] : saves) {
        const job = publish(site, cms, model, (model = edited(model, edit)));
        if (!job) continue;
        made.push(edit);
        for (const each of followers) await each.take(job, around);
      }
      if (made.length === 0) continue;
      counts.edits += made.length;
      const clean = await cleanBuild(site);
      for (const each of followers) {
        await each.settle(end);
        const due = each.isOwing && !end.followsUp ? withoutLater : (all) => all;
        const [actual, expected] = [due(bytesIn(site.path(`../${each.name}`))), due(clean)];
        const wrong = changedKeys(actual, expected);
        const show = (files) => Object.fromEntries(wrong.slice(0, 2).map((path) => [path, files[path]]));
        expect(show(actual), `${each.name} differs in ${wrong.join(', ')}, after ${JSON.stringify(made)}`).toEqual(
          show(expected),
        );
        counts.comparisons++;
      }
    }
  } finally {
    for (const each of followers) each.close();
    fs.rmSync(site.path('..'), { recursive: true });
  }
}

test(
  "after any edits to a blog with the starter's plugins, workers, watch mode and a new process equal a clean build",
  { timeout: 36_000_000 },
  async () => {
    const counts = { edits: 0, comparisons: 0 };
    const play = (scenario, thresholds) => withThresholds(thresholds, () => follow(scenario, counts));
    for (let number = FIRST_SCENARIO; counts.edits < EDITS; number++) {
      const options = { seed: SEED * 100_000 + number, numRuns: 1, unbiased: true, endOnFailure: !process.env.SHRINK };
      await fc.assert(fc.asyncProperty(scenarios, thresholdsFor(number), play), options).catch((error) => {
        error.message = `${IS_LEAN ? 'LEAN=1 ' : ''}SEED=${SEED} FROM=${number} EDITS=1 repeats this, and SHRINK=1 shortens it.\n${error.message}`;
        throw error;
      });
      if (process.env.EDITS && (number % 10 === 9 || counts.edits >= EDITS))
        process.stdout.write(`${counts.edits} edits, ${counts.comparisons} comparisons with a clean build\n`);
    }
  },
);
