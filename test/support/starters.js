import fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { BIN, execute, makeSite, scratch } from './site.js';

export const STARTERS = fs.readdirSync(new URL('../../starters', import.meta.url));

/** The site that `stasis new` writes. */
export async function newSite(template) {
  const root = join(scratch(), 'site');
  expect(await execute(process.execPath, [BIN, 'new', root, '--template', template])).toMatchObject({ status: 0 });
  return makeSite({}, root);
}
