import { addToGroup } from '../../maps.js';
import { EMITTED, FAILED, type OutputRecord } from '../../output/records.js';
import type { Writer } from '../../output/writer.js';
import { foldedPath, folderOf } from '../../paths.js';
import type { Spec } from '../../site/spec.js';
import type { Plan } from '../plan/plan.js';
import type { Run } from '../run.js';

/** Fewer pages than this may well go at once. */
const MANY = 10;

function foldersAbove(path: string): string[] {
  return path.includes('/') ? [folderOf(path), ...foldersAbove(folderOf(path))] : [];
}

/** The orphans that must go before pages are written: a file where a folder is to be, or one name in another case. */
export function inTheWay(orphans: readonly OutputRecord[], due: Iterable<Spec>): OutputRecord[] {
  if (orphans.length === 0) return [];
  const files = new Set([...due].map(({ path }) => foldedPath(path)));
  const folders = new Set([...files].flatMap(foldersAbove));
  return orphans.filter(({ path }) => {
    const folded = foldedPath(path);
    return files.has(folded) || folders.has(folded) || foldersAbove(folded).some((folder) => files.has(folder));
  });
}

/** A CMS in trouble may answer with nothing, and no error. Pages that have only moved are in the plan, and do not count. */
function warnOfLosses({ report }: Run, plan: Plan, orphans: readonly OutputRecord[]): void {
  const byOwner = new Map<string, OutputRecord[]>();
  for (const record of orphans) if (record.hash !== undefined) addToGroup(byOwner, record.owner, record);
  for (const [owner, { length }] of [...byOwner].filter(([, lost]) => lost.length >= MANY)) {
    const stage = plan.stages.find(({ record }) => record && (record.template ?? record.id) === owner);
    const left = stage?.outcomes.byKey.size ?? 0;
    if (!stage?.record || left >= length) continue;
    const what = stage.record.template === undefined ? 'a generator' : `the list of ${owner}`;
    const message = `${what} now gives ${left} pages, so ${length} were removed: if its source was in trouble, throw an error there, which keeps them`;
    report.warnings.say({ file: stage.record.id.replace(/#\d+$/, ''), message });
  }
}

/** Removes orphans, but for the last output of a page that has moved and failed. Then the files that no page emits. */
export async function prune(run: Run, plan: Plan, writer: Writer, orphans: readonly OutputRecord[]): Promise<void> {
  const { records } = run.mount.store;
  const { catalog } = plan;
  const isReplaced = ({ owner, dynamic, entry }: OutputRecord): boolean => {
    const moved = dynamic
      ? catalog.sources.templates.find(({ spec }) => spec.id === owner)?.within(dynamic)
      : entry
        ? catalog.ofEntry(entry)
        : catalog.get(owner);
    if (!moved?.isWritten || !catalog.get(moved.id)) return true;
    const record = records.outputs.get(moved.path);
    return record?.owner === moved.owner && record.inputs[0] !== FAILED;
  };
  warnOfLosses(run, plan, orphans);
  await writer.prune(orphans.filter(isReplaced));
  const isUnwanted = ({ path, owner }: OutputRecord): boolean =>
    owner === EMITTED && !records.index('emitted').has(path);
  const unwanted = [...records.unclaimed].flatMap((path) => {
    const record = records.outputs.get(path);
    return record && isUnwanted(record) ? record : (records.unclaimed.delete(path), []);
  });
  await writer.prune(unwanted, isUnwanted);
}
