import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../errors.js';

/** Makes the site's `.stasis/`, which keeps itself out of git, and gives its path. Throws if it cannot be made. */
export function stateFolder(root: string): string {
  const folder = join(root, '.stasis');
  const ignoreFile = join(folder, '.gitignore');
  if (existsSync(ignoreFile)) return folder;
  try {
    // Not recursive: a root that was removed must not come back.
    mkdirSync(folder);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
  writeFileSync(ignoreFile, '*\n');
  return folder;
}
