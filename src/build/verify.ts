import type { Records } from '../output/records.js';
import { comparePaths } from '../paths.js';
import type { Findings } from './pipeline.js';

/** The outputs that an incremental run would leave other than a full one makes them. */
export function staleOutputs(records: Records, incremental: Findings, full: Findings): string[] {
  const removed = new Set(incremental.orphans.map(({ path }) => path));
  const differing = [...full.hashes]
    .filter(
      ([path, hash]) =>
        !incremental.due.has(path) && hash !== (removed.has(path) ? undefined : records.outputs.get(path)?.hash),
    )
    .map(([path]) => path);
  const leftOver = full.orphans
    .filter(({ path, hash }) => hash !== undefined && !removed.has(path))
    .map(({ path }) => path);
  return [...differing, ...leftOver].sort(comparePaths);
}
