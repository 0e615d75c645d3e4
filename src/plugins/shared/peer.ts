import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { SiteError } from '../../index.js';

/** The folder of a package that the site has installed, if it has. */
export function packageFolder(root: string, name: string): string | undefined {
  const folders = createRequire(join(root, 'controller.js')).resolve.paths(name) ?? [];
  return folders.map((folder) => join(folder, name)).find((folder) => existsSync(join(folder, 'package.json')));
}

/** As `packageFolder`, for a package that `user` cannot do without. `version` is the one to recommend. */
export function findPeer(root: string, user: string, name: string, version: string): string {
  const folder = packageFolder(root, name);
  if (folder !== undefined) return folder;
  throw new SiteError(`${user} needs the ${name} package: run "npm install ${name}@${version}" in the site's folder`);
}
