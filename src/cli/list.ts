import type { Listing } from '../build/request.js';
import { openProject } from './build.js';
import type { Flags } from './flags.js';
import { print, printProblems, reserveForJson, table } from './terminal.js';

/** `stasis list`: what a build would publish, and what it would not. Gives the exit status. */
export async function list(flags: Flags): Promise<number> {
  const printJson = flags.json ? reserveForJson() : undefined;
  const listing = await openProject(flags).list(flags.offline);
  if (printJson) printJson(listing);
  else print(formatListing(listing));
  printProblems({ errors: listing.errors, warnings: flags.quiet ? [] : listing.warnings });
  return listing.errors.length > 0 ? 1 : 0;
}

function formatListing({ files, leftOut }: Listing): string {
  const published = table([
    ['SOURCE', 'OUTPUT', 'LAYOUT', 'CONTROLLERS'],
    ...files.map(({ source, entry, output, layout, controllers }) => [
      entry ? `${source} (${entry})` : (source ?? '(generated)'),
      output ?? '(not written)',
      layout ?? '-',
      controllers.join(', ') || '-',
    ]),
  ]);
  if (leftOut.length === 0) return published;
  return `${published}\n\n${table([['LEFT OUT', 'WHY'], ...leftOut.map(({ source, reason }) => [source, reason])])}`;
}
