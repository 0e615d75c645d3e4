import { posix } from 'node:path';
import type { Controller } from '../index.js';
import { followLinks } from './shared/links.js';
import { checkOptions } from './shared/options.js';
import { EVERYTHING, HTML } from './shared/paths.js';

const STAYS = /^(?:index|404)\.html?$/i;

/** Writes `about.md` to `about/index.html`, and keeps links and images working. `404.html` stays. */
export function prettyUrls(...none: []): Controller {
  checkOptions('prettyUrls', none.at(0));
  return ({ filter, route, transform }) => {
    route(
      EVERYTHING,
      ({ isPage, path }) =>
        isPage && !STAYS.test(posix.basename(path)) ? path.replace(HTML, '/index.html') : undefined,
      { stage: 'late' },
    );
    transform(followLinks, { stage: 'early' });
    // Layouts have links too.
    filter(followLinks, { stage: 'early' });
  };
}
