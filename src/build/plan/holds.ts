import { Matcher } from '../../controllers/patterns.js';
import { isWithin } from '../../paths.js';
import { blame } from '../../render/blame.js';
import type { Hold } from '../../site/holds.js';
import { PathIndex } from '../../site/path-index.js';
import { isRefuted } from '../../site/near-names.js';
import type { Run } from '../run.js';
import type { Plan } from './plan.js';
import { type Selection, subjectOf, unresolvedError } from './select.js';

/** The owners and the output paths of some pages. */
interface Pages {
  readonly owners: ReadonlySet<string>;
  readonly paths: ReadonlySet<string>;
}

function pagesOf(pages: readonly { owner: string; path: string }[]): Pages {
  return { owners: new Set(pages.map(({ owner }) => owner)), paths: new Set(pages.map(({ path }) => path)) };
}

function holdsAny({ folder, owners = [], paths = [] }: Hold, pages: Pages): boolean {
  return (
    owners.some((owner) => pages.owners.has(owner)) ||
    paths.some((path) => pages.paths.has(path)) ||
    (folder !== undefined && [...pages.owners].some((owner) => isWithin(owner, folder)))
  );
}

function concerns(hold: Hold, selection: Selection): boolean {
  const { folder, owners = [], paths = [] } = hold;
  if (
    hold.isBroad &&
    (selection.unresolved.length > 0 || selection.matchers.some((each) => each.mayReach(folder ?? '')))
  )
    return true;
  return (
    [...owners, ...paths].some((path) => selection.covers(subjectOf({ owner: path, path }))) ||
    (folder !== undefined && [...selection.paths].some((path) => isWithin(path, folder)))
  );
}

function relevantHolds(
  { mount, isWhole, isWriting, keys, pays }: Run,
  { holds, selection, reach }: Plan,
): readonly Hold[] {
  if (isWhole || holds.length === 0) return holds;
  const asked = selection ? [...selection.specs.values(), ...selection.recordsIn(mount.store.records)] : [];
  const pages = pagesOf([...asked, ...reach.named]);
  // A preview has fetched its entry anew.
  const isFetched = (entry = ''): boolean =>
    isWriting && keys.some((key) => key === entry || entry.startsWith(`${key}:`));
  return holds.filter(
    (hold) =>
      isFetched(hold.entry) ||
      (keys.length + pays.size > 0 && hold.isBroad) ||
      holdsAny(hold, pages) ||
      (selection && concerns(hold, selection)),
  );
}

/** Reports what went wrong in planning. A run for some paths does not fail for what is wrong with others. */
export function reportHolds(run: Run, plan: Plan): void {
  const { mount, report, isWhole } = run;
  const { catalog, selection, reach, snapshot } = plan;
  const { reader } = snapshot.sources;
  const relevant = relevantHolds(run, plan);
  const isRelevant = new Set(relevant);
  for (const hold of plan.holds) {
    const isWorthSaying = hold.isBroad === true || (hold.isOfMadePage === true && reach.isSiteChanged);
    const problems = isRelevant.has(hold) ? report.errors : isWorthSaying ? report.warnings : undefined;
    problems?.add(blame(hold.error, mount.loader, hold.file || undefined), reader);
  }
  for (const warning of isWhole || selection ? snapshot.sources.warnings() : []) {
    const isAbout =
      isWhole || [warning.file, ...(warning.others ?? [])].some((source) => selection?.covers({ source, path: '' }));
    if (isAbout && !isRefuted(warning, () => catalog.all())) report.warnings.say(warning);
  }
  report.unknownKeys = [...reach.unknown];
  for (const key of reach.unknown) report.warnings.say({ message: `no page or generator has named the key "${key}"` });
  if (run.generators === 'all') checkDataFiles(run, plan);
  if (relevant.some(({ isBroad }) => isBroad)) return;
  const failed = new PathIndex(
    relevant.flatMap(({ owners = [], paths = [] }) => [...owners, ...paths]),
    (path) => ({ source: undefined, path }),
  );
  for (const pattern of selection?.unresolved ?? []) {
    if (typeof pattern === 'string' && namesAny(pattern, failed)) continue;
    const isWide = pattern instanceof RegExp || pattern.includes('*');
    (isWide ? report.warnings : report.errors).add(unresolvedError(pattern, catalog));
  }
}

function namesAny(pattern: string, paths: PathIndex<string>): boolean {
  try {
    const matcher = new Matcher(pattern, '');
    return paths.near(matcher).some((path) => matcher.matchesPath(path));
  } catch {
    return false;
  }
}

/** A full build reads every data file, so that a broken one is seen before a page needs it. */
function checkDataFiles({ mount, report }: Run, { snapshot: { sources } }: Plan): void {
  for (const value of sources.describer.dataValues()) {
    try {
      value.check();
    } catch (error) {
      report.errors.add(blame(error, mount.loader, value.parts[0]?.path), sources.reader);
    }
  }
}
