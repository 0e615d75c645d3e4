// The renderer's side of a worker's cache: what goes into it, and whether an entry is still right.
import { digest } from '../hash.js';
import { statOf } from '../output/destination.js';
import { keysOf, type OutputRecord } from '../output/records.js';
import type { Writer } from '../output/writer.js';
import type { Entry } from '../site/entry.js';
import { ALL_BUT_VOLATILE } from './freshness.js';
import type { Pass } from './pass.js';
import type { CachedPage, PageCache } from './request.js';

/** The version of `CachedPage.inputs`. An entry of any other is a miss. */
const FORMAT = 1;

type Stored = OutputRecord & { format: number; needs: string[] };

export function toCachedPage(record: OutputRecord, text: string, needs: string[]): CachedPage {
  const stored: Stored = { ...record, hash: digest(text), stamp: undefined, format: FORMAT, needs };
  return { path: record.path, text, inputs: JSON.stringify(stored), keys: keysOf(record) };
}

function parse({ inputs, text }: CachedPage): Stored | undefined {
  try {
    const stored = JSON.parse(inputs) as Stored;
    return stored.format === FORMAT && stored.hash === digest(text) ? stored : undefined;
  } catch {
    return undefined;
  }
}

/** The cached text of the pages whose entries are still right. A hit writes only a file that is missing. */
export async function takeCached(
  pass: Pass,
  cache: PageCache,
  entries: readonly Entry[],
  writer: Writer | undefined,
): Promise<Map<Entry, string>> {
  const { records, workspace, freshness } = pass;
  const isThere = (path: string): boolean => statOf(`${workspace.destination}/${path}`) !== undefined;
  const found = entries.length > 0 ? ((await cache.get?.(entries.map(({ path }) => path))) ?? []) : [];
  const hits = new Map<Entry, string>();
  for (const [index, entry] of entries.entries()) {
    const page = found[index];
    const stored = page && parse(page);
    if (!page || stored?.owner !== entry.owner || !freshness.stands(stored, ALL_BUT_VOLATILE)) continue;
    const { format: _, needs, ...record } = stored;
    const wasRemovedSince =
      records.outputs.get(entry.path)?.hash === undefined && (records.changedSince(entry.path, 0) ?? 0) > record.at;
    if (wasRemovedSince || (writer && ![...needs, ...(record.emits ?? [])].every(isThere))) continue;
    if (writer && !isThere(entry.path)) writer.stage({ ...record, path: entry.path, at: pass.start.at }, page.text);
    hits.set(entry, page.text);
  }
  return hits;
}
