import { dirname } from 'node:path';
import { hasController } from '../controllers/names.js';
import { UsageError } from '../errors.js';
import { insideRoot } from '../output/destination.js';
import { homeFolder } from '../site/site-above.js';

/** Refuses a root whose files nobody means to publish, and whose controllers nobody means to run. It is a real path. */
export function refuseRoot(root: string): void {
  const refuse = (what: string, more = ''): never => {
    const advice = `run stasis in the site's folder, name that with --root, or start one with "stasis new my-site"`;
    throw new UsageError(`${root} ${what}, and a build would publish all that is in it: ${advice}${more}`);
  };
  if (dirname(root) === root) refuse('is the top of the file system');
  const home = homeFolder();
  if (home === root) refuse('is your home folder', '. If it holds only the site, set HOME to another folder');
  if (home && insideRoot(root, home) !== undefined && !hasController(root)) refuse('holds your home folder');
}
