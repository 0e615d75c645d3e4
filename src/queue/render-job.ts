// One run of the renderer for a job, with all that it does to the cache.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { PageCache, RunRequest } from '../build/request.js';
import { messageOf } from '../errors.js';
import type { Params } from '../types.js';
import { type RedisCache, type Stale, variantOf } from './cache.js';
import { PATIENCE_MS } from './connection.js';
import { LATE, within } from './deadline.js';
import { type JobOptions, LIMITS } from './job.js';
import type { Rendered, Renderer } from './renderer.js';

export interface Workshop {
  renderer: Renderer;
  cache: RedisCache;
  /** The worker's own params, which a job's override. */
  params: Params;
}

/** A job that has passed its checks. */
export interface Task extends JobOptions {
  oldNames: boolean;
  /** When an earlier try of this job may have begun to write, if there was one. */
  triedSince: number | undefined;
}

export async function renderJob(
  { renderer, cache, params }: Workshop,
  task: Task,
  step?: RunRequest['step'],
): Promise<Rendered> {
  const request: RunRequest = {
    only: task.paths,
    params: { ...params, ...task.params },
    write: task.write ?? true,
    return: task.return ?? false,
    invalidate: task.invalidate,
    incremental: task.incremental,
    oldNames: task.oldNames,
    returnLimit: LIMITS.returnedBytes,
    step,
  };
  const variant = variantOf(request.params ?? {});
  const isFirstStep = step === undefined || step.name === 'plan';
  const keys = isFirstStep ? (task.invalidate ?? []) : [];
  const rendersPages = step === undefined || step.name === 'part';
  // The pages whose entries are settled. The last step reports what the parts rendered, and they have seen to those.
  const settled = new Set(step?.name === 'finish' ? step.sofar.rendered : []);
  let trouble: unknown;

  await cache.drop({ keys });
  if (isFirstStep && renewsAll(task)) await cache.clear(readsCache(task) ? variant : undefined);
  const { ttl } = task;
  const ticket = ttl && rendersPages ? await cache.begin() : undefined;

  // While Redis is away or full, the run goes on without the cache, and not into its time-out.
  async function orSkip<T>(work: () => Promise<T>): Promise<T | undefined> {
    const result = trouble ? undefined : await within(PATIENCE_MS, work()).catch((error) => void (trouble = error));
    if (result !== LATE) return result;
    trouble = 'Redis did not answer';
    return undefined;
  }

  const pageCache: PageCache = {};
  if (readsCache(task) && rendersPages) {
    pageCache.get = async (paths) => (await orSkip(() => cache.get(variant, paths))) ?? paths.map(() => undefined);
  }
  if (ttl && ticket) {
    pageCache.set = async (pages) => {
      await orSkip(() => cache.store(ticket, variant, pages, ttl));
      if (!trouble) for (const { path } of pages) settled.add(path);
    };
  }

  const began = Date.now();
  try {
    const report = await renderer.run(request, { cache: pageCache });
    // The keys go again: a render that began just after the first drop may still have read a generator's old result.
    await cache.drop({ keys, ...staleAfter(task, variant, report, settled) }, ticket);
    if (trouble) report.warnings.push({ message: `the cache was not used: ${messageOf(trouble)}` });
    const triedSince = task.triedSince ?? (report.repeated ? began : undefined);
    if (triedSince !== undefined && request.write && rendersPages) report.written = writtenSince(triedSince, report);
    return report;
  } finally {
    if (ticket) cache.finish(ticket).catch(() => {});
  }
}

/** A hit leaves the page's file as it is, and an incremental job is there to bring files up to date. */
function readsCache(task: Task): boolean {
  return Boolean(task.return && !task.force && !task.incremental);
}

function isSave(task: Task): boolean {
  return !task.return && !task.ttl && task.write !== false;
}

/** A job for the whole site also outdates the entries that it does not replace, such as a dynamic page's. */
function renewsAll(task: Task): boolean {
  return !task.paths && !task.invalidate && !task.incremental && (isSave(task) || task.ttl !== undefined);
}

/** The entries that a run has made old. A plain job is a save, and what it rendered is old with any params. */
function staleAfter(task: Task, variant: string, report: Rendered, settled: ReadonlySet<string>): Stale {
  const fresh = report.rendered.filter((path) => !settled.has(path));
  return isSave(task)
    ? { paths: [...report.removed, ...report.skipped, ...fresh] }
    : { paths: report.removed, pages: { variant, paths: [...report.skipped, ...fresh] } };
}

// File times come from a coarser clock than `Date.now()`.
const CLOCK_TICK_MS = 10;

/** Adds what an earlier try wrote, which this one found unchanged: a CDN must hear of those files too. */
function writtenSince(time: number, { rendered, written, destination }: Rendered): string[] {
  const isNew = (path: string): boolean =>
    (statSync(join(destination, path), { throwIfNoEntry: false })?.mtimeMs ?? 0) >= time - CLOCK_TICK_MS;
  return [...new Set([...written, ...rendered.filter(isNew)])].sort();
}
