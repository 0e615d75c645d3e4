// What is in the destination that Stasis has no record of: warning of it, refusing it, and `--clean`.
import { isControllerName } from '../controllers/names.js';
import { builtInEngines } from '../engines/index.js';
import { UsageError } from '../errors.js';
import { filesIn, insideRoot, removeEmptyFolders, removeOutput, statOf } from '../output/destination.js';
import { extensionOf, nameOf } from '../paths.js';
import type { Outcome } from './outcome.js';
import type { Pass } from './pass.js';
import type { Workspace } from './workspace.js';

function isSourceLike(path: string): boolean {
  return (
    isControllerName(nameOf(path)) ||
    nameOf(path) === 'controller.rb' ||
    ['erb', 'haml'].includes(extensionOf(path)) ||
    builtInEngines.has(extensionOf(path))
  );
}

function refuseSources({ destination, manifest }: Workspace, consequence: string): void {
  for (const path of filesIn(destination)) {
    if (!isSourceLike(path) || manifest.records.outputs.has(path)) continue;
    throw new UsageError(
      `the destination holds ${path}, which looks like a source and was not written by Stasis: ${consequence}`,
    );
  }
}

/** Looks at the destination before anything is touched. */
export function checkDestination(workspace: Workspace, isCleaning: boolean, outcome: Outcome): void {
  const { root, destination, manifest } = workspace;
  if (isCleaning)
    return refuseSources(workspace, '--clean would remove it. Move it away, or choose another destination');
  if (manifest.journal.exists || filesIn(destination).next().done) return;
  // Once used as a destination, a folder is left out of every later build.
  if ((insideRoot(root, destination) ?? 'public') !== 'public') refuseSources(workspace, 'choose a folder of its own');
  const message =
    'the destination holds files, but .stasis/ has no manifest of them, so none will be removed: --clean removes all that is not part of the site';
  outcome.warnings.say({ message });
}

/** Removes all that is neither recorded nor a page's output, except `.git`. */
export async function clean(pass: Pass): Promise<void> {
  const { workspace, outcome, catalog, records } = pass;
  const { destination, manifest } = workspace;
  if (catalog.faults.length > 0) {
    return void outcome.warnings.say({
      message: '--clean removed nothing else, since errors hide which files are part of the site',
    });
  }
  if (!statOf(destination)) return;
  await manifest.change(() => {
    const isPart = (path: string): boolean =>
      records.outputs.get(path)?.hash !== undefined ||
      (catalog.at(path) !== undefined && !outcome.skipped.has(path) && !outcome.rendered.has(path));
    for (const path of Array.from(filesIn(destination))) {
      if (!isPart(path) && removeOutput(destination, path)) outcome.removed.add(path);
    }
    removeEmptyFolders(destination);
  });
}
