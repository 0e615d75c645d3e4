import { now } from '../../base/clock.js';
import { SiteError } from '../../base/errors.js';
import { addToGroup } from '../../base/maps.js';
import { foldedPath, folderOf } from '../../base/paths.js';
import { rulesOf } from '../../controllers/rules.js';
import { FAILED } from '../../graph/inputs.js';
import { EMITTED, isInDoubt, type OutputRecord } from '../../output/records.js';
import type { Writer } from '../../output/writer.js';
import { DynamicTemplate } from '../../site/dynamic.js';
import type { Spec } from '../../site/spec.js';
import type { Plan } from '../plan/plan.js';
import { hasPurgeRules, type Sources } from '../../site/scan/sources.js';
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
    const stage = plan.stages.find(({ id, record }) => (record?.template ?? id) === owner);
    const left = stage?.size ?? 0;
    if (!stage?.id || left >= length) continue;
    const what = stage.record?.template === undefined ? 'a generator' : `the list of ${owner}`;
    const message = `${what} now gives ${left} pages, so ${length} were removed: if its source was in trouble, throw an error there, which keeps them`;
    report.warnings.say({ file: stage.id.replace(/#\d+$/, ''), message });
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
    return record?.owner === moved.owner && record.inputs[0] !== FAILED && !isInDoubt(record);
  };
  warnOfLosses(run, plan, orphans);
  await writer.prune(orphans.filter(isReplaced));
  await pruneEmitted(run, writer, catalog.sources);
}

/** Removes the files that no page emits. One with `keep` waits for the purges, as a cached page may name it, and then for its time. */
export async function pruneEmitted({ mount: { store } }: Run, writer: Writer, sources: Sources): Promise<void> {
  const { records } = store;
  const isUnwanted = ({ path, owner }: OutputRecord): boolean => owner === EMITTED && !records.emitters.has(path);
  const mayBeCached = hasPurgeRules(sources) && records.purges.size > 0;
  const [gone, timed] = [[] as OutputRecord[], [] as OutputRecord[]];
  for (const path of records.unclaimed) {
    const record = records.emitters.has(path) ? undefined : records.outputs.get(path);
    if (!record || !isUnwanted(record)) records.unclaimed.delete(path);
    else if (record.keep !== undefined && record.until === undefined && mayBeCached) continue;
    else if (record.keep && record.until === undefined) timed.push(record);
    else if ((record.until ?? 0) <= now()) gone.push(record);
  }
  await writer.prune(gone, isUnwanted);
  const withTime = (record: OutputRecord): OutputRecord | [] =>
    records.outputs.get(record.path) === record ? { ...record, until: now() + (record.keep ?? 0) * 1000 } : [];
  if (timed.length > 0) await store.change((save) => save({ outputs: timed.flatMap(withTime) }));
}

/** Removes the files that Stasis wrote under records that are lost, as they are in a fresh checkout, and that have no page. */
export async function sweep({ mount, report, request }: Run, plan: Plan, writer: Writer): Promise<void> {
  const { destination, store } = mount;
  const { catalog } = plan;
  const isDone = ({ path }: { path: string }): boolean => {
    const record = store.records.outputs.get(path);
    return record !== undefined && record.inputs[0] !== FAILED && !isInDoubt(record);
  };
  const found = await destination.leftovers((path) => !catalog.at(path) || isDone({ path }));
  if (found.length === 0) return;
  // Only its record says that a job has made a page of a template with no list. With one in doubt, it renders again.
  const listed = new Set(
    rulesOf(catalog.sources.sets, 'generate').map(({ value }) => 'expand' in value && value.template),
  );
  const made = found.flatMap(({ path, isEmitted }) => {
    const spec = isEmitted || store.records.outputs.has(path) ? undefined : catalog.onDemand(path);
    if (!spec || listed.has(spec.owner)) return [];
    return {
      path,
      owner: spec.owner,
      dynamic: DynamicTemplate.pathParams(spec),
      at: plan.start.at,
      hash: '?',
      inputs: [],
    };
  });
  await writer.amend(made);
  // The pages that were taken back may emit files, which the next sweep can tell.
  const adopted = new Set(made.map(({ path }) => path));
  const leftovers = found.filter(({ path, isEmitted }) => !adopted.has(path) && !(isEmitted && adopted.size > 0));
  if (leftovers.length === 0) return;
  const isKnown = plan.holds.length + report.errors.size + writer.failures.size === 0;
  if (!isKnown || !catalog.all().every((spec) => !spec.isWritten || isDone(spec))) {
    const message = `errors hide which files are part of the site, so ${leftovers.length} of an earlier deploy stay`;
    return void report.warnings.say({ message });
  }
  const [gone, left] = [leftovers.filter(({ isEmitted }) => !isEmitted).length, catalog.all().length];
  if (gone >= MANY && gone > left && !request.allowRemoval && !request.clean) {
    const advice = 'If that is right, pass --allow-removal, or give the job allowRemoval';
    const what = `${destination.name} holds ${gone} files of an earlier deploy that the site, with ${left}, no longer has`;
    return void report.errors.add(new SiteError(`${what}. That is more than half, so none was removed. ${advice}`));
  }
  const paths = new Set(leftovers.map(({ path }) => path));
  await writer.clean((path) => paths.has(path));
}
