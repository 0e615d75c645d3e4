import { takeChanges } from './changes.js';
import { commit } from './commit/index.js';
import { findDue } from './due/index.js';
import { fetchEntries } from './fetch/index.js';
import { renderOutputs } from './outputs/index.js';
import { planPages } from './plan/index.js';
import type { Plan } from './plan/plan.js';
import type { Run } from './run.js';
import { loadSources } from './sources.js';

/** How a save becomes a file. A full build is the same, with everything due. */
export async function flow(run: Run): Promise<Plan> {
  const { timed } = run.report;
  // Which files and keys have changed, here or in another process?
  const changes = await timed('changes', () => takeChanges(run));
  // What do the controllers make of each file and stored entry that has?
  const stored = await timed('sources', () => loadSources(run, changes));
  // What does the CMS say now of the entries that the run is about?
  const sources = await timed('fetch', () => fetchEntries(run, stored));
  // Which pages exist? A generator runs only if what it read has changed.
  const plan = await timed('plan', () => planPages(run, sources));
  // Which of them read something that has changed, and which outputs have lost their page?
  const due = await timed('due', () => findDue(run, plan));
  // Their bytes, and what each read. They render batch by batch, as the next step takes them.
  const outputs = renderOutputs(run, plan, due);
  // Write, record and remove.
  await timed('outputs and commit', () => commit(run, plan, due, outputs));
  return plan;
}
