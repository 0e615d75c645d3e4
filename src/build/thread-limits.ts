import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { ResourceLimits } from 'node:worker_threads';
import { orElse } from '../base/errors.js';

/** Those of some hundred thousand pages. */
const LARGE_RECORDS_BYTES = 500e6;

/**
 * Each collection of young objects takes longer as the heap grows. So a large site gets eight times the usual room for
 * them, which a small one would fill to no purpose.
 */
export function limitsFor(root: string, state = '.stasis'): ResourceLimits | undefined {
  const folder = join(resolve(root, state), 'outputs');
  const sizes = orElse(() => readdirSync(folder).map((name) => statSync(join(folder, name)).size), []);
  return sizes.some((size) => size > LARGE_RECORDS_BYTES) ? { maxYoungGenerationSizeMb: 384 } : undefined;
}
