// The commands and flags that people bring from other generators, and what to type here instead.

const SERVE = 'To serve the site and render each change, run "stasis -d 3000".';
const WATCH = 'To render each change, run "stasis -d", or "stasis -d 3000" to serve the site too.';

const HABITS: [typed: string, advice: string][] = [
  ['serve server dev develop start preview s --serve --dev --port -P --livereload --live-reload', SERVE],
  ['watch w --watch -w', WATCH],
  ['init create', 'To start a site, run "stasis new my-site".'],
  ['clean', 'To build, and remove all else from the destination, run "stasis --clean".'],
  ['worker work', 'To render jobs from Redis, run "stasis -s".'],
  ['version -V', 'To print the version, run "stasis --version".'],
  ['--out --output --outDir --out-dir --dest --destination', 'To choose the destination, write "-p DIR".'],
  ['--source --src --input', `To choose the site's folder, write "--root DIR".`],
  ['-D --buildDrafts --unpublished', 'To include drafts, write "--drafts".'],
];

/** What to type in the place of an unknown command or flag, if its meaning is plain. */
export function adviceFor(typed: string): string | undefined {
  return HABITS.find(([names]) => names.split(' ').includes(typed))?.[1];
}
