import { messageOf, SiteError } from '../errors.js';
import type { OutputRecord } from '../output/records.js';
import { Writer } from '../output/writer.js';
import { TransientError } from '../render/blame.js';
import { clean } from './destination-checks.js';
import { byPriority, findDue, reachOf } from './due.js';
import { checkDataFiles, reportFaults } from './faults.js';
import type { MarkdownAhead } from './markdown-ahead.js';
import { Outdated } from './outdated.js';
import { takeCached } from './page-cache.js';
import type { Pass } from './pass.js';
import { findOrphans, inTheWay, prune } from './prune.js';
import { Publisher } from './publisher.js';
import type { RunListeners } from './request.js';
import { nameFor, Returned } from './returned.js';

/** What a pass found, for `--verify`. */
export interface Findings {
  readonly hashes: ReadonlyMap<string, string | undefined>;
  readonly due: ReadonlySet<string>;
  readonly orphans: readonly OutputRecord[];
}

/** What a pass that follows another has to do. */
export interface FollowUp {
  /** The output paths that the keys may reach, unless the site has changed. */
  readonly among: ReadonlySet<string>;
  readonly isSiteChanged: boolean;
}

function writerFor({ workspace, start, outcome, isWriting }: Pass): Writer | undefined {
  const onFailure = (path: string, error: unknown): void =>
    outcome.errors.add(
      error instanceof SiteError ? error : new TransientError(`cannot write ${path}: ${messageOf(error)}`),
    );
  return isWriting ? new Writer(workspace.manifest, start, onFailure) : undefined;
}

/** Serves what it can from the cache, and gives the ids of those pages. */
async function serveCached(
  pass: Pass,
  { cache }: RunListeners,
  writer: Writer | undefined,
  returned: Returned,
): Promise<Set<string>> {
  const asked = (pass.isWhole ? pass.catalog.byId : pass.selection?.entries)?.values() ?? [];
  const entries = cache?.get ? [...asked].filter((entry) => entry.isWritten && !pass.isHeld(entry)) : [];
  const hits = cache?.get ? await takeCached(pass, cache, entries, writer) : new Map<never, never>();
  for (const [entry, text] of hits) {
    pass.outcome.cached.push(entry.path);
    returned.add(entry, entry.path, text);
  }
  return new Set([...hits.keys()].map(({ id }) => id));
}

async function storeGenerators({ plan, workspace, isWriting, start }: Pass): Promise<void> {
  const fresh = plan.recorded.map(({ record }) => record).filter(({ at }) => at === start.at);
  if (isWriting) await workspace.manifest.storeGenerators(fresh);
}

/** The one way from a request to files: a full build is an incremental one in which everything is out of date. */
export async function runPipeline(
  pass: Pass,
  listeners: RunListeners,
  { followUp, ahead }: { followUp?: FollowUp; ahead?: MarkdownAhead } = {},
): Promise<Findings> {
  const { outcome, request } = pass;
  const step = request.step?.name;
  const writer = step === 'plan' ? undefined : writerFor(pass);
  const returned = new Returned(pass);

  await outcome.step('plan pages', () => pass.planAndSelect());
  const cached = await serveCached(pass, listeners, writer, returned);
  const behind = pass.generatorsBehind(
    [...(pass.selection?.entries.values() ?? [])].filter(({ id }) => !cached.has(id)),
  );
  if (behind.size > 0) {
    await storeGenerators(pass);
    await outcome.step('plan pages', () => pass.planAndSelect(behind));
  }
  await storeGenerators(pass);

  const outdated = new Outdated(pass);
  const { named, unknown } = outdated.naming(step === 'part' ? [] : pass.keys);
  const reach = reachOf(
    pass,
    followUp ? named.filter(({ path }) => followUp.among.has(path)) : named,
    followUp?.isSiteChanged === true,
  );
  if (!followUp && step !== 'finish') outcome.unknownKeys = unknown;
  if (!followUp) reportFaults(pass, reach);
  if (pass.isWhole && !request.incremental) checkDataFiles(pass);
  const due =
    step === 'finish'
      ? new Map<never, never>()
      : await outcome.step('find what changed', () => findDue(pass, outdated, reach));
  for (const entry of due.keys()) if (cached.has(entry.id)) due.delete(entry);
  const orphans = step === 'part' ? [] : findOrphans(pass, reach);

  const publisher = new Publisher(pass, outdated, due, { writer, returned, listeners });
  try {
    if (step === 'plan') {
      outcome.groups = byPriority(due.keys()).map((group) => group.map(({ path }) => path));
      if (request.return) for (const entry of due.keys()) outcome.names.set(entry.path, nameFor(pass, entry));
    } else {
      await writer?.prune(inTheWay(orphans, due.keys()));
      await outcome.step('render and write', () => publisher.publishAll(ahead));
    }
    if (writer && step !== 'part') await outcome.step('remove old files', () => prune(pass, writer, orphans));
    if (writer && request.clean) await outcome.step('remove old files', () => clean(pass));
    await outcome.step('save records', () => writer?.amend(outdated.amended));
  } finally {
    if (writer) outcome.noteChanges(writer);
  }
  return { hashes: publisher.hashes, due: new Set([...due.keys()].map(({ path }) => path)), orphans };
}
