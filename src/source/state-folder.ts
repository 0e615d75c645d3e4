import { existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, SiteError } from '../errors.js';

const FOLDERS = ['outputs', 'tmp'];

/** Makes the site's `.stasis/`, which keeps itself out of git, and gives its path. Throws if it cannot be made. */
export function makeStateFolder(folder: string): string {
  const ignoreFile = join(folder, '.gitignore');
  if (existsSync(ignoreFile)) return folder;
  try {
    // Not recursive: a root that was removed must not come back.
    mkdirSync(folder);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
    if (!statSync(folder).isDirectory())
      throw new SiteError('Stasis keeps its records in a folder of this name: move the file', { file: '.stasis' });
  }
  writeFileSync(ignoreFile, '*\n');
  return folder;
}

/** Removes what stands where one of Stasis's own folders or journals belongs. */
export function removeStrays(root: string): void {
  const folder = join(root, '.stasis');
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return;
  const strays = readdirSync(folder, { withFileTypes: true }).filter((entry) =>
    entry.name.endsWith('.jsonl') ? entry.isDirectory() : entry.isFile() && FOLDERS.includes(entry.name),
  );
  for (const { name } of strays) rmSync(join(folder, name), { recursive: true, force: true });
}
