import { dirname, join } from 'node:path';

/** A folder and each one above it. */
export function foldersUp(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...foldersUp(parent)];
}

/** Where the packages that a folder's files can import are installed, nearest first. */
export function packageFolders(folder: string): string[] {
  return foldersUp(folder).map((above) => join(above, 'node_modules'));
}
