import { EMITTED, type OutputRecord } from '../output/records.js';
import type { Writer } from '../output/writer.js';
import { folderOf } from '../paths.js';
import { foldedPath } from '../site/catalog.js';
import type { Entry } from '../site/entry.js';
import { pageOfRecord, type Reach } from './due.js';
import type { Pass } from './pass.js';
import { hasFailed } from './publisher.js';

/** The records in a run's scope whose page was deleted, ignored, drafted or moved. */
export function findOrphans(pass: Pass, reach: Reach): OutputRecord[] {
  const { records, selection, catalog, request } = pass;
  const began = request.step?.name === 'finish' ? request.step.began : Infinity;
  const isOrphan = (record: OutputRecord): boolean =>
    record.owner !== EMITTED &&
    !catalog.at(record.path) &&
    !selection?.entries.has(`/${record.path}`) &&
    !pass.isHeld(record) &&
    record.at < began;
  if (pass.isWhole) return [...records.outputs.values()].filter(isOrphan);
  const isMade = ({ owner }: OutputRecord): boolean => /#\d+$/.test(owner) || reach.relisted.has(owner);
  const reached = [...reach.named, ...(reach.isSiteChanged ? [...records.outputs.values()].filter(isMade) : [])];
  const inScope = [
    ...(selection?.recordsIn(records) ?? []),
    ...reached.filter((record) => !pageOfRecord(pass, record, reach)),
  ];
  return [...new Set(inScope)].filter(isOrphan);
}

function foldersAbove(path: string): string[] {
  return path.includes('/') ? [folderOf(path), ...foldersAbove(folderOf(path))] : [];
}

/** The orphans that must go before pages are written: a file where a folder is to be, or one name in another case. */
export function inTheWay(orphans: readonly OutputRecord[], due: Iterable<Entry>): OutputRecord[] {
  if (orphans.length === 0) return [];
  const files = new Set([...due].map(({ path }) => foldedPath(path)));
  const folders = new Set([...files].flatMap(foldersAbove));
  return orphans.filter(({ path }) => {
    const folded = foldedPath(path);
    return files.has(folded) || folders.has(folded) || foldersAbove(folded).some((folder) => files.has(folder));
  });
}

/** Removes orphans, but for the last output of a page that has moved and failed. */
export async function prune(pass: Pass, writer: Writer, orphans: readonly OutputRecord[]): Promise<void> {
  const { records, catalog } = pass;
  const isReplaced = ({ owner, dynamic }: OutputRecord): boolean => {
    const moved = dynamic
      ? catalog.sources.templates.find(({ entry }) => entry.id === owner)?.within(dynamic)
      : catalog.byId.get(owner);
    if (!moved?.isWritten || !catalog.byId.has(moved.id)) return true;
    const record = records.outputs.get(moved.path);
    return !hasFailed(record) && record?.owner === owner;
  };
  await writer.prune(orphans.filter(isReplaced));
  await writer.pruneEmitted(() => {
    const emitted = [...records.emitted].flatMap((path) => records.outputs.get(path) ?? []);
    const wanted = new Set(
      emitted.length === 0 ? [] : [...records.outputs.values()].flatMap(({ emits = [] }) => emits),
    );
    return emitted.filter(({ path }) => !wanted.has(path));
  });
}
