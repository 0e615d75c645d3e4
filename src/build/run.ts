import { rulesOf } from '../controllers/rules.js';
import { UsageError } from '../errors.js';
import { keysOf, OVERTAKEN } from '../output/records.js';
import { blame } from '../render/blame.js';
import type { OnScanned } from '../site/sources.js';
import { makeStateFolder, removeStrays } from '../source/state-folder.js';
import { checkDestination } from './destination-checks.js';
import { MarkdownAhead, markdownIn } from './markdown-ahead.js';
import { Outcome } from './outcome.js';
import { Pass } from './pass.js';
import { runPipeline } from './pipeline.js';
import type { RunListeners, RunReport, RunRequest } from './request.js';
import { staleOutputs } from './verify.js';
import type { Workspace } from './workspace.js';

/** Each follow-up can be overtaken in turn. After these, the invalidations that overtake it find its records. */
const MOST_FOLLOW_UPS = 3;

/** Catches up with the records and the files, and begins a pass. */
export async function beginPass(
  workspace: Workspace,
  request: RunRequest,
  outcome: Outcome,
  at: number,
  onScanned?: OnScanned,
): Promise<Pass> {
  const { manifest } = workspace;
  await outcome.step('read records', () => manifest.journal.refresh());
  const start = { at, turn: manifest.records.turn };
  const snapshot = await outcome.step('scan and run controllers', () => workspace.look(onScanned));
  outcome.settings = snapshot.sources.reader.settings;
  return new Pass(workspace, snapshot, request, start, outcome);
}

async function openRecords(workspace: Workspace, request: RunRequest, outcome: Outcome): Promise<void> {
  const { manifest, cache, root } = workspace;
  if (request.write !== false && !manifest.journal.exists) removeStrays(root);
  const isCacheDamaged = await cache.load();
  await manifest.journal.refresh();
  if (manifest.journal.damaged)
    outcome.warnings.say({ message: 'the records in .stasis/ are damaged, so every page counts as out of date' });
  else if (isCacheDamaged)
    outcome.warnings.say({ message: 'the cache in .stasis/ is damaged, so every file is read again' });
  if (request.write === false) return;
  checkDestination(workspace, request.clean === true, outcome);
  if (!manifest.journal.exists || workspace.mode === 'build') makeStateFolder(`${root}/.stasis`);
  if (manifest.journal.damaged) await manifest.change(() => undefined);
  const isFirstStep = request.step === undefined || request.step.name === 'plan';
  if (isFirstStep && request.invalidate?.length) await manifest.invalidate(request.invalidate, outcome.began);
}

/**
 * Two things can leave pages stale within a run: a key invalidated while a page that had no record yet was rendering,
 * and a dynamic page that came or went after lists had been made.
 */
async function followUp(first: Pass): Promise<void> {
  const { workspace, outcome, records } = first;
  const mayReachAll = first.isWhole || first.keys.length > 0;
  for (let pass = first, count = 0; count < MOST_FOLLOW_UPS; count++) {
    const { plan, keyStamp } = pass;
    const named = [
      ...pass.namedKeys,
      ...plan.recorded.filter(({ record }) => plan.ran.has(record.id)).flatMap(({ record }) => keysOf(record)),
    ];
    const invalidate = [...new Set(named)].filter((key) => keyStamp(key) === OVERTAKEN);
    const isSiteChanged =
      mayReachAll &&
      first.request.step?.name !== 'part' &&
      plan.dynamicTurn !== undefined &&
      plan.dynamicTurn !== records.dynamicTurn;
    if (invalidate.length === 0 && !isSiteChanged) return;
    pass = await beginPass(workspace, { invalidate, explain: first.request.explain }, outcome, workspace.startTime());
    await runPipeline(
      pass,
      {},
      { followUp: { among: new Set([...outcome.rendered, ...outcome.skipped]), isSiteChanged } },
    );
  }
}

async function runAfterHooks({ snapshot, outcome, workspace }: Pass): Promise<void> {
  for (const { value: hook, file } of rulesOf(snapshot.sources.sets, 'after')) {
    try {
      await hook({ ...outcome.result(), errors: outcome.errors.list() });
    } catch (error) {
      outcome.errors.add(blame(error, workspace.loader, file, true), snapshot.sources.reader);
    }
  }
}

async function saveRecords({ workspace, snapshot, isWhole }: Pass): Promise<void> {
  const { manifest, cache } = workspace;
  const { files } = snapshot.sources.reader;
  await cache.save((path) => files.isFile(path));
  if (isWhole || manifest.journal.isBloated) await manifest.tidy();
}

async function verify(
  workspace: Workspace,
  request: RunRequest,
  listeners: RunListeners,
  outcome: Outcome,
): Promise<void> {
  const dry = { ...request, write: false, clean: false };
  const incremental = await runPipeline(
    await beginPass(workspace, { ...dry, incremental: true }, new Outcome({}, outcome.began), outcome.began),
    {},
  );
  const everything = { ...dry, incremental: false, invalidate: undefined };
  const full = await runPipeline(await beginPass(workspace, everything, outcome, outcome.began), listeners);
  outcome.stale = staleOutputs(workspace.manifest.records, incremental, full);
}

/** A run that renders everything has other threads convert Markdown while this one still reads front matter. */
async function firstPass(
  workspace: Workspace,
  request: RunRequest,
  listeners: RunListeners,
  outcome: Outcome,
): Promise<Pass> {
  const rendersAll = !request.incremental && !request.only && !request.invalidate && !request.step;
  let ahead: MarkdownAhead | undefined;
  const startAhead: OnScanned = (scan, { reader, describer }) => {
    ahead = MarkdownAhead.start(reader, markdownIn(scan, describer.scopes));
  };
  try {
    const pass = await beginPass(workspace, request, outcome, outcome.began, rendersAll ? startAhead : undefined);
    await runPipeline(pass, listeners, { ahead });
    return pass;
  } finally {
    ahead?.stop();
  }
}

async function runSteps(
  workspace: Workspace,
  request: RunRequest,
  listeners: RunListeners,
  outcome: Outcome,
): Promise<void> {
  const step = request.step?.name;
  await outcome.step('read records', () =>
    openRecords(workspace, request.verify ? { write: false } : request, outcome),
  );
  if (request.verify) return verify(workspace, request, listeners, outcome);
  if (request.step?.name === 'finish') outcome.include(request.step.sofar);
  const pass = await firstPass(workspace, request, listeners, outcome);
  if (pass.isWriting && step !== 'plan') await followUp(pass);
  for (const key of outcome.unknownKeys)
    outcome.warnings.say({ message: `no page or generator has named the key "${key}"` });
  if (pass.isWriting) await outcome.step('save records', () => saveRecords(pass));
  if (step === undefined || step === 'finish') await outcome.step('after hooks', () => runAfterHooks(pass));
}

/** One build or job. Every failure but wrong usage is in the report. */
export async function run(workspace: Workspace, request: RunRequest, listeners: RunListeners): Promise<RunReport> {
  const outcome = new Outcome(request, workspace.startTime());
  try {
    await runSteps(workspace, request, listeners, outcome);
  } catch (error) {
    if (error instanceof UsageError) throw error;
    outcome.errors.add(blame(error, workspace.loader, undefined, true));
  }
  return outcome.report(
    workspace.destination,
    workspace.hasOldPackages ? Number.MAX_SAFE_INTEGER : workspace.loader.reloads,
  );
}
