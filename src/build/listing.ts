import { isWithin } from '../paths.js';
import { compareEntries, type Entry, sourceOf } from '../site/entry.js';
import { layoutOf } from '../site/layouts.js';
import { lookUp } from '../source/lookup.js';
import { reachOf } from './due.js';
import { reportFaults } from './faults.js';
import { Outcome } from './outcome.js';
import type { Pass } from './pass.js';
import type { ListedFile, Listing } from './request.js';
import { beginPass } from './run.js';
import type { Workspace } from './workspace.js';

function layoutFileOf(entry: Entry, { snapshot }: Pass): string | undefined {
  try {
    const layout = layoutOf(entry);
    const found = layout?.from
      .map((from) => lookUp(snapshot.sources.reader.files, 'layout', from, layout.name))
      .find(Boolean);
    return layout && (found ?? `${layout.name} (not found)`);
  } catch {
    return '(not a name)';
  }
}

/** What a build would publish, and what it would leave out. No hook runs, and nothing is written. */
export async function listSite(workspace: Workspace): Promise<Listing> {
  const outcome = new Outcome({}, workspace.startTime());
  await workspace.cache.load();
  const pass = await beginPass(workspace, { write: false }, outcome, outcome.began);
  await pass.planAndSelect();
  reportFaults(pass, reachOf(pass, [], false));
  const { byId, sources } = pass.catalog;
  const describe = (entry: Entry): ListedFile => ({
    source: sourceOf(entry),
    output: entry.isWritten ? entry.path : undefined,
    layout: layoutFileOf(entry, pass),
    controllers: entry.scope.sets
      .filter((set) => isWithin(entry.folder, set.folder) || set.matchers.some((each) => each.matches(entry)))
      .map(({ file }) => file),
  });
  const owners = new Set([...byId.values()].map(({ owner }) => owner));
  const unused = sources.templates.map(({ entry }) => entry).filter(({ id }) => !owners.has(id));
  return {
    files: [...byId.values(), ...unused].sort(compareEntries).map(describe),
    leftOut: sources.leftOut
      .map(({ source, reason }) => ({ source, reason }))
      .sort((a, b) => (a.source < b.source ? -1 : 1)),
    errors: outcome.errors.list(),
    warnings: outcome.warnings.list(),
  };
}
