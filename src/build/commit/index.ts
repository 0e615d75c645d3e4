import { messageOf, SiteError } from '../../errors.js';
import { EMITTED, WHOLE_SITE } from '../../output/records.js';
import type { Payload } from '../../output/staging.js';
import type { Writer } from '../../output/writer.js';
import { TransientError } from '../../render/blame.js';
import { isCopied, type Made } from '../../render/body.js';
import { alarmsAfter, nextAlarm } from '../alarms.js';
import type { Due } from '../due/index.js';
import type { Output, Outputs } from '../outputs/output.js';
import type { Plan } from '../plan/plan.js';
import { hasPurgeRules } from '../purge.js';
import type { Run } from '../run.js';
import { clean, warnOfSetAside } from './destination-checks.js';
import { inTheWay, prune, sweep } from './prune.js';

function payloadOf(made: Made): Payload {
  const { value } = made;
  if (isCopied(value)) return { copyOf: value.reader.files.absolute(value.file), hash: value.hash };
  return value instanceof Uint8Array ? value : made.text;
}

export async function commit(run: Run, plan: Plan, due: Due, outputs: Outputs = () => []): Promise<void> {
  if (!run.isWriting) {
    for await (const _ of outputs(() => undefined));
    return;
  }
  const { mount, request } = run;
  const writer = mount.destination.writer(plan.start, {
    job: request.job,
    isPurged: hasPurgeRules(plan.catalog.sources),
    isSurveyed: run.isSurveyed,
    onUpload: (count) => run.listeners.uploaded?.(count),
  });
  try {
    if (mount.destination.folder) await writer.prune(inTheWay(due.orphans, due.pages.keys()));
    const stage = ({ record, made, headers }: Output): void => writer.stage(record, made && payloadOf(made), headers);
    for await (const _ of outputs(stage)) await writer.flush();
    await prune(run, plan, writer, due.orphans);
    if (due.isComplete && run.isSurveyed) await sweep(run, plan, writer);
    if (request.clean) await clean(run, plan, writer);
    await writer.amend(due.amended);
  } finally {
    tell(run, writer);
  }
  await settle(run, plan, due);
}

function tell(run: Run, writer: Writer): void {
  const { report } = run;
  const { size } = run.mount.store.records.purges;
  report.noteChanges(writer);
  if (size > 0 && run.mount.mode === 'worker') report.purgesOwed = size;
  warnOfSetAside(run, writer);
  for (const [path, error] of writer.failures) {
    report.failed.add(path);
    report.errors.add(
      error instanceof SiteError ? error : new TransientError(`cannot write ${path}: ${messageOf(error)}`),
    );
  }
}

/** Notes what is left to do: in the store for a follow-up run, and in memory for the next save. */
async function settle(run: Run, plan: Plan, { deferred, doubted }: Due): Promise<void> {
  const { mount, report, pays, at } = run;
  const { store } = mount;
  const isUnpaid = (path: string): boolean => {
    const page = plan.catalog.at(path) ?? store.records.outputs.get(path);
    return path === WHOLE_SITE
      ? plan.holds.some(({ isBroad }) => isBroad)
      : report.failed.has(path) || (!!page && plan.isHeld(page));
  };
  const paid = [...pays].filter(([path]) => !isUnpaid(path));
  const alarms = alarmsAfter(run, plan.catalog.sources, doubted !== undefined);
  // No job will try again what has failed in a follow-up.
  const left = run.request.later && mount.mode === 'worker' ? [...deferred, ...report.failed] : deferred;
  if (paid.length + left.length + alarms.length > 0)
    await store.change((save) => save({ paid, owed: left.map((path) => [path, at]), alarms }));
  report.nextAt = nextAlarm(run);
  // A change to a bucket leaves its path owed if another has crossed it.
  report.isOwing ||=
    deferred.length > 0 || (!mount.destination.folder && store.records.owed.size > 0 && !run.request.later);
  if (!doubted) return;
  const isLeft = (path: string): boolean =>
    !!plan.catalog.at(path) || (store.records.outputs.get(path)?.owner ?? EMITTED) !== EMITTED;
  plan.ticket?.settle([...doubted.filter(isLeft), ...deferred, ...report.failed], report.settings);
}
