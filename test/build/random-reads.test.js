import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Project } from '../../dist/build/project.js';
import { casesOf } from '../support/cases.js';
import { edited, edits, filesOf, sites } from '../support/random-site.js';
import { makeSite } from '../support/site.js';
import { thresholdsFor, withThresholds, withUsualThresholds } from '../support/thresholds.js';

const STEPS = 25;
const EDITS = casesOf('EDITS', { quick: 30, slow: 1000 });

/** The processes that follow the edits, each with its own destination and records. `build` starts anew for each run. */
function processesFor(site) {
  return ['watch', 'worker', 'build'].map((mode) => {
    const open = () => new Project(site.root, { mode, public: `../${mode}`, state: `../${mode}-state` });
    const warm = mode === 'build' ? undefined : open();
    const run = async (request) => {
      const report = await (warm ?? open()).run(request);
      expect(report.errors, mode).toEqual([]);
      return report;
    };
    return { mode, run, close: () => warm?.close(), isOwing: false };
  });
}

/** What a process with no records renders. It stores nothing. */
async function cleanBuild(site) {
  const project = new Project(site.root, { public: '../clean', state: '../clean-state' });
  const { files, errors } = await withUsualThresholds(() => project.run({ write: false, return: true }));
  expect(errors).toEqual([]);
  return files;
}

const withoutLater = (files) => Object.fromEntries(Object.entries(files).filter(([path]) => !path.startsWith('late-')));

function changes(from, to) {
  const paths = Object.keys({ ...from, ...to }).filter((path) => from[path] !== to[path]);
  return Object.fromEntries(paths.map((path) => [path, to[path] ?? null]));
}

/** Makes edits, and gives the number of those that changed something. */
async function follow(first, steps) {
  let [model, files, count] = [first, filesOf(first), 0];
  const site = makeSite(files);
  const processes = processesFor(site);
  try {
    for (const each of processes) await each.run({ incremental: true });
    for (const [edit, followsUp] of steps) {
      model = edited(model, edit);
      const changed = changes(files, (files = filesOf(model)));
      if (Object.keys(changed).length === 0) continue;
      site.write(changed);
      count++;
      const clean = await cleanBuild(site);
      const invalidate = '../rows.json' in changed ? ['rows'] : undefined;
      for (const each of processes) {
        const { mode } = each;
        const { isOwing } = await each.run({ invalidate, incremental: !(invalidate && mode === 'worker') });
        each.isOwing ||= isOwing;
        if (each.isOwing && followsUp)
          each.isOwing = (await each.run({ later: true, incremental: mode === 'watch' })).isOwing;
        const due = each.isOwing && !followsUp ? withoutLater : (all) => all;
        expect(due(site.output(`../${mode}`)), `${mode}, after ${JSON.stringify(edit)}`).toEqual(due(clean));
      }
    }
    return count;
  } finally {
    for (const each of processes) each.close();
    fs.rmSync(site.path('..'), { recursive: true });
  }
}

test(
  'after any edits to fields, watch mode, a worker and a new process equal a clean build',
  { timeout: 36_000_000 },
  async () => {
    const steps = fc.array(fc.tuple(edits, fc.boolean()), { maxLength: STEPS * 2, size: 'max' });
    const seed = Number(process.env.SEED ?? 1);
    let count = 0;
    const play = async (site, made, thresholds) =>
      void (count += await withThresholds(thresholds, () => follow(site, made)));
    for (let round = 0; count < EDITS; round++) {
      const property = fc.asyncProperty(sites, steps, thresholdsFor(round), play);
      await fc.assert(property, { seed: seed * 100_000 + round, numRuns: 1, unbiased: true });
      if (process.env.EDITS && (round % 20 === 19 || count >= EDITS)) process.stdout.write(`${count} edits\n`);
    }
  },
);
