import { Matcher } from '../controllers/patterns.js';
import { isWithin } from '../paths.js';
import { blame } from '../render/blame.js';
import { type Fault, holds } from '../site/faults.js';
import type { Reach } from './due.js';
import type { Pass } from './pass.js';
import { type Selection, subjectOf, unresolvedError } from './select.js';

function concerns(fault: Fault, selection: Selection, { records }: Pass): boolean {
  const { folder, owners = [], paths = [] } = fault;
  if (
    fault.isBroad &&
    (selection.unresolved.length > 0 || selection.matchers.some((each) => each.mayReach(folder ?? '')))
  )
    return true;
  return (
    [...owners, ...paths].some((path) => selection.covers(subjectOf({ owner: path, path }))) ||
    (folder !== undefined && [...selection.paths].some((path) => isWithin(path, folder))) ||
    [...selection.entries.values(), ...selection.recordsIn(records)].some((page) => holds(fault, page))
  );
}

/** Reports what went wrong in planning. A run for some paths does not fail for what is wrong with others. */
export function reportFaults(pass: Pass, reach: Reach): void {
  const { catalog, selection, outcome, workspace, request, isWhole } = pass;
  const { reader, warnings } = catalog.sources;
  const isReached = (fault: Fault): boolean =>
    reach.keys.size > 0 && (fault.isBroad === true || reach.named.some((record) => holds(fault, record)));
  const relevant = catalog.faults.filter(
    (fault) => isWhole || isReached(fault) || (selection && concerns(fault, selection, pass)),
  );
  for (const fault of catalog.faults) {
    const problems = relevant.includes(fault) ? outcome.errors : fault.isBroad ? outcome.warnings : undefined;
    problems?.add(blame(fault.error, workspace.loader, fault.file || undefined), reader);
  }
  for (const warning of warnings) {
    if (isWhole || selection?.covers({ source: warning.file, path: '' })) outcome.warnings.say(warning);
  }
  if (relevant.some(({ isBroad }) => isBroad) || request.step?.name === 'finish') return;
  for (const pattern of selection?.unresolved ?? []) {
    if (
      typeof pattern === 'string' &&
      relevant.some(({ owners = [], paths = [] }) => [...owners, ...paths].some((path) => isNamedBy(pattern, path)))
    )
      continue;
    const isWide = pattern instanceof RegExp || pattern.includes('*');
    (isWide ? outcome.warnings : outcome.errors).add(unresolvedError(pattern, catalog));
  }
}

function isNamedBy(pattern: string, path: string): boolean {
  try {
    return new Matcher(pattern, '').matchesPath(path);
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
