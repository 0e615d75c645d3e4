import { Matcher } from '../controllers/patterns.js';
import { isWithin } from '../paths.js';
import { blame } from '../render/blame.js';
import type { Fault } from '../site/faults.js';
import { PathIndex } from '../site/path-index.js';
import type { Reach } from './due.js';
import type { Pass } from './pass.js';
import { type Selection, subjectOf, unresolvedError } from './select.js';

/** The owners and the output paths of some pages. */
interface Pages {
  readonly owners: ReadonlySet<string>;
  readonly paths: ReadonlySet<string>;
}

function pagesOf(pages: readonly { owner: string; path: string }[]): Pages {
  return { owners: new Set(pages.map(({ owner }) => owner)), paths: new Set(pages.map(({ path }) => path)) };
}

function holdsAny({ folder, owners = [], paths = [] }: Fault, pages: Pages): boolean {
  return (
    owners.some((owner) => pages.owners.has(owner)) ||
    paths.some((path) => pages.paths.has(path)) ||
    (folder !== undefined && [...pages.owners].some((owner) => isWithin(owner, folder)))
  );
}

function concerns(fault: Fault, selection: Selection): boolean {
  const { folder, owners = [], paths = [] } = fault;
  if (
    fault.isBroad &&
    (selection.unresolved.length > 0 || selection.matchers.some((each) => each.mayReach(folder ?? '')))
  )
    return true;
  return (
    [...owners, ...paths].some((path) => selection.covers(subjectOf({ owner: path, path }))) ||
    (folder !== undefined && [...selection.paths].some((path) => isWithin(path, folder)))
  );
}

function relevantFaults({ catalog, selection, records, isWhole }: Pass, reach: Reach): readonly Fault[] {
  if (isWhole || catalog.faults.length === 0) return catalog.faults;
  const asked = selection ? [...selection.entries.values(), ...selection.recordsIn(records)] : [];
  const pages = pagesOf([...asked, ...(reach.keys.size > 0 ? reach.named : [])]);
  return catalog.faults.filter(
    (fault) =>
      (reach.keys.size > 0 && fault.isBroad) || holdsAny(fault, pages) || (selection && concerns(fault, selection)),
  );
}

/** Reports what went wrong in planning. A run for some paths does not fail for what is wrong with others. */
export function reportFaults(pass: Pass, reach: Reach): void {
  const { catalog, selection, outcome, workspace, request, isWhole } = pass;
  const { reader, warnings } = catalog.sources;
  const relevant = relevantFaults(pass, reach);
  const isRelevant = new Set(relevant);
  for (const fault of catalog.faults) {
    const isWorthSaying = fault.isBroad === true || (fault.isOfMadePage === true && reach.isSiteChanged);
    const problems = isRelevant.has(fault) ? outcome.errors : isWorthSaying ? outcome.warnings : undefined;
    problems?.add(blame(fault.error, workspace.loader, fault.file || undefined), reader);
  }
  for (const warning of warnings) {
    if (isWhole || selection?.covers({ source: warning.file, path: '' })) outcome.warnings.say(warning);
  }
  if (relevant.some(({ isBroad }) => isBroad) || request.step?.name === 'finish') return;
  const failed = new PathIndex(
    relevant.flatMap(({ owners = [], paths = [] }) => [...owners, ...paths]),
    (path) => ({ source: undefined, path }),
  );
  for (const pattern of selection?.unresolved ?? []) {
    if (typeof pattern === 'string' && namesAny(pattern, failed)) continue;
    const isWide = pattern instanceof RegExp || pattern.includes('*');
    (isWide ? outcome.warnings : outcome.errors).add(unresolvedError(pattern, catalog));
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
export function checkDataFiles({ catalog, outcome, workspace }: Pass): void {
  for (const value of catalog.sources.describer.dataValues()) {
    try {
      value.read();
    } catch (error) {
      outcome.errors.add(blame(error, workspace.loader, value.parts[0]?.path), catalog.sources.reader);
    }
  }
}
