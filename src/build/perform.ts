// A request from its start to its end: the flow, and what comes before and after it.
import { setTimeout as sleep } from 'node:timers/promises';
import { now } from '../clock.js';
import { rulesOf } from '../controllers/rules.js';
import { UsageError } from '../errors.js';
import { OVERTAKEN, WHOLE_SITE } from '../output/records.js';
import { blame } from '../render/blame.js';
import { refreshEntries, type Sources } from '../site/sources.js';
import { needsPlainData } from '../site/tracked-data.js';
import { makeStateFolder, removeStrays } from '../source/state-folder.js';
import type { Problem } from '../types.js';
import { alarmsDue, nextAlarm } from './alarms.js';
import { takeChanges } from './changes.js';
import { checkDestination } from './commit/destination-checks.js';
import { flow } from './flow.js';
import { reportHolds } from './plan/holds.js';
import type { Plan } from './plan/plan.js';
import { purgeOwed } from './purge.js';
import { leftOver, type Run } from './run.js';
import { loadSources } from './sources.js';

/** Each follow-up can be overtaken in turn. After these, keys find its records, and entries leave its pages owed. */
const MOST_FOLLOW_UPS = 3;
/** A job that has failed is tried for a day. */
const RETRIES_MS = 25 * 60 * 60 * 1000;

/** A build, a job, or a run of watch mode. */
export async function perform(asked: Run): Promise<void> {
  const run = await open(asked);
  const plan = await flowToEnd(run);
  reportHolds(asked, plan);
  await finish(run, plan);
}

/** Sees to what earlier runs have left for later, and to the alarms that have rung, if there are any. */
export async function performLater(asked: Run): Promise<void> {
  const { mount, report } = asked;
  const { store } = mount;
  await store.refresh();
  await mount.destination.review();
  const { isScheduled, polls } = alarmsDue(asked, mount.snapshot?.sources ?? (await sourcesAtStart(asked)));
  const terms = { keys: polls, fetches: 'keys' as const };
  if (mount.mode === 'watch') return perform({ ...asked, ...terms });
  report.nextAt = nextAlarm(asked);
  const isInDoubt = store.condition === 'shaken' || (store.isShared && store.condition === 'damaged');
  if (store.records.owed.size + polls.length === 0 && !isScheduled && !isInDoubt) return;
  const pays = new Map(store.records.owed);
  const assigned = [...pays.keys()];
  await perform(
    leftOver(asked, { ...terms, assigned, pays, isIncremental: true, isSiteChanged: true, recallsParams: true }),
  );
}

/** A worker that has had no job yet must learn whether a collection is to be polled. What is wrong, a job will say. */
async function sourcesAtStart(run: Run): Promise<Sources | undefined> {
  try {
    await run.mount.cache.load();
    return (await loadSources({ ...run, generators: 'outdated' }, await takeChanges(run))).sources;
  } catch {
    return undefined;
  }
}

/** Reads the records. Where they cannot tell what a change reaches, the run is widened to the whole site. */
export async function open(run: Run): Promise<Run> {
  const { mount, report } = run;
  const { store, cache, state, destination } = mount;
  const warn = (message: string): Problem => report.warnings.say({ message });
  if (run.isWriting && store.condition === 'new' && !mount.isDry) removeStrays(state);
  const isCacheDamaged = await report.timed('changes', () => cache.load());
  await report.timed('changes', () => store.refresh());
  if (run.isWriting) await destination.open();
  const { condition } = store;
  const hasFiles = condition !== 'sound' && !destination.isEmpty();
  if (condition === 'damaged' && hasFiles && !store.isShared)
    report.damage = warn('the records in .stasis/ are damaged or gone, so every page counts as out of date');
  else if (isCacheDamaged) warn('the cache in .stasis/ is damaged, so every file is read again');
  if (!run.isWriting) return run;
  // In watch mode every run is about the whole site.
  const isSurveyed = (run.isWhole && !(mount.mode === 'watch' && mount.snapshot)) || run.request.clean === true;
  if (isSurveyed) await report.timed('changes', () => destination.survey());
  await checkDestination(run);
  if (condition !== 'sound' || mount.mode === 'build') makeStateFolder(state);
  const isLost = condition === 'new' && (hasFiles || (run.keys.length > 0 && !run.isWhole));
  if (isLost || (condition !== 'sound' && condition !== 'new'))
    await store.change((save) => isLost && save({ owed: [[WHOLE_SITE, run.at]] }));
  const isWidened = store.records.owed.has(WHOLE_SITE) && !run.isWhole && (run.keys.length > 0 || run.isSiteChanged);
  if (isWidened && !isSurveyed) await destination.survey();
  // With records, Redis may have lost entries, and the pages must not go back to older ones.
  const fetches = store.isShared ? 'changes' : run.fetches;
  const whole = isWidened && { isWhole: true, isIncremental: true, defers: false, fetches };
  if (store.isShared && store.records.owed.has(WHOLE_SITE) && (isWidened || run.isWhole) && !destination.isEmpty())
    warn(
      `Redis has lost records of ${destination.name}, or never had them, so the whole site is compared with the bucket`,
    );
  const wide = { ...run, ...whole, isSurveyed: isSurveyed || isWidened };
  const pays = [...store.records.owed].filter(([path]) => !wide.defers || path === WHOLE_SITE);
  return wide.isWhole ? { ...wide, pays: new Map(pays) } : wide;
}

/** The flow, and again for as long as it may have left a page stale. */
export async function flowToEnd(run: Run): Promise<Plan> {
  const { mount, report } = run;
  let plan = await flow(run);
  if (
    !mount.hasPlainData &&
    [...report.errors.list().map(({ message }) => message), ...plan.holds.map(({ error }) => String(error))].some(
      needsPlainData,
    )
  ) {
    mount.hasPlainData = true;
    report.forgetFailures();
    plan = await flow({ ...run, invalidates: [], fetches: run.isWriting ? 'missing' : run.fetches });
  }
  await followUp(run, plan);
  return plan;
}

/**
 * What can leave pages stale within a run: a key invalidated while a page that had no record yet was rendering, a
 * generator that another run has run meanwhile, an entry that another has stored, and a dynamic page that came or went after lists had been made.
 */
export async function followUp(run: Run, first: Plan): Promise<void> {
  const { mount, report } = run;
  const { records } = mount.store;
  for (let plan = first, count = 0; run.isWriting; count++) {
    const { namedKeys, keyStamp } = plan.renders.surroundings;
    const keys = [...namedKeys].filter((key) => keyStamp(key) === OVERTAKEN);
    const haveEntriesChanged =
      report.rendered.size + report.removed.size > 0 && (await refreshEntries(plan.catalog.sources));
    const isSiteChanged =
      haveEntriesChanged ||
      ((run.isWhole || run.keys.length > 0) &&
        plan.stages.some(({ turn }) => turn !== undefined && turn !== records.dynamicTurn));
    const isOvertaken = plan.stages.some(
      ({ record, isStored }) => isStored && record && (records.generators.get(record.id)?.at ?? 0) > plan.start.at,
    );
    if (keys.length === 0 && !isSiteChanged && !isOvertaken) return;
    const among = new Set([...report.rendered, ...report.skipped]);
    if (count === MOST_FOLLOW_UPS) {
      report.isOwing ||= haveEntriesChanged;
      if (haveEntriesChanged)
        await mount.store.change((save) => save({ owed: [...among].map((path) => [path, run.at]) }));
      return;
    }
    const terms = {
      at: await mount.store.tick(),
      keys,
      isSiteChanged,
      among,
      recallsParams: true,
      params: Object.freeze({}),
    };
    plan = await flow(
      leftOver(run, { ...terms, listeners: {}, request: { explain: run.request.explain, job: run.request.job } }),
    );
  }
}

/** Saves what only saves time, purges after a build, and runs the `after` hooks with all that the job has done, in this try or an earlier one. */
export async function finish(run: Run, { snapshot }: Plan): Promise<void> {
  const { mount, report, request } = run;
  const { store, cache, loader } = mount;
  const { reader, sets } = snapshot.sources;
  if (mount.isDry) return;
  if (run.isWriting) await cache.save((path) => reader.files.isFile(path));
  if (run.isWriting) await store.tidy(run.isWhole);
  if (run.isWriting && mount.mode === 'build') await report.timed('purge', () => purgeOwed(run, snapshot.sources));
  if (request.job) report.noteChanges(store.records.effectsOf(request.job));
  if (request.pause) await sleep(request.pause);
  for (const { value: hook, file } of rulesOf(sets, 'after')) {
    try {
      await report.timed('after hooks', () => hook({ ...report.result(), errors: report.errors.list() }));
    } catch (error) {
      report.errors.add(blame(error, loader, file, true), reader);
    }
  }
}

/** Does some work for a request, and puts every failure but wrong usage in the report. */
export async function reporting(run: Run, work: (run: Run) => Promise<void>): Promise<void> {
  const { mount, report, request } = run;
  const { job } = request;
  try {
    await work(run);
  } catch (error) {
    if (error instanceof UsageError) throw error;
    report.errors.add(blame(error, mount.loader, undefined, true));
  } finally {
    for (const end of run.atEnd) end();
  }
  if (job === undefined || report.errors.size === 0 || !mount.store.records.effects.has(job)) return;
  const effects = { job, until: now() + RETRIES_MS, written: [], removed: [] };
  await mount.store.change((save) => save({ effects })).catch(() => undefined);
}
