// One try of one job: check it, render it, answer, log, and tell BullMQ how it ended.
import { DelayedError, type Job, UnrecoverableError, WaitingChildrenError, WaitingError } from 'bullmq';
import { messageOf, SiteError, UsageError } from '../errors.js';
import type { Problem } from '../types.js';
import { type Address, withoutPasswords } from './address.js';
import { describeErrors, plainValue, sendAnswer } from './answer.js';
import { explain } from './connection.js';
import { type FlowContext, reportPart, runFlow } from './flow.js';
import { emptyOutcome, isAwaited, isObject, readReply, timeoutOf } from './job.js';
import type { JobData, JobOptions, Outcome } from './job.js';
import type { JobEntry, Log } from './log.js';
import type { Trouble } from './outage.js';
import type { Pushed } from './pushed.js';
import { isReply } from './refusals.js';
import { renderJob } from './render-job.js';
import { Stopped } from './renderer.js';
import { fromStored } from './stored-job.js';

const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 300_000;
/** Their pauses add up to a day. A count, not a date, gives a whole day to a job that was long in the queue too. */
const DEFAULT_ATTEMPTS = 300;
const LONGEST_REASON = 10_000;

export interface JobContext extends FlowContext {
  address: Address;
  log: Log;
  trouble: Trouble;
  pushed: Pushed;
  /** How often a job is tried, unless its producer says otherwise. */
  attempts: number | undefined;
}

/** BullMQ's processor. `job.data` is whatever the producer sent. */
export async function processJob(context: JobContext, job: Job<unknown>): Promise<unknown> {
  const began = performance.now();
  const id = job.id ?? '';
  const { options, outcome } = await attempt(context, job);
  outcome.errors = outcome.errors.map((problem) => concealed(problem, context.address));
  outcome.warnings = outcome.warnings.map((problem) => concealed(problem, context.address));

  // BullMQ reads these when the job fails. Setting them here gives the jobs of every producer the same retries.
  job.opts.attempts ||= context.attempts ?? DEFAULT_ATTEMPTS;
  job.opts.backoff ??= { type: 'fixed', delay: pauseAfter(job.attemptsMade) };
  const part = partOf(job.data);
  const mayRetry = !part && job.attemptsMade + 1 < job.opts.attempts;
  const somebodyWaits = options && isAwaited(options) && Date.now() < job.timestamp + timeoutOf(options) * 1000;
  const retrying = mayRetry && !somebodyWaits && outcome.errors.some((problem) => problem.transient);

  const value = retrying
    ? undefined
    : await context.trouble
        .outlast(() => deliver(context, job, outcome))
        .catch((error: unknown) => {
          outcome.errors.push({ message: `cannot store the answer: ${describe(error, context.address)}` });
        });

  const failed = outcome.errors.length > 0;
  const status = retrying ? 'retrying' : failed ? 'failed' : 'done';
  const ms = Math.round(performance.now() - began);
  record(context, job, {
    id,
    status,
    attempt: job.attemptsMade + 1,
    ms,
    options,
    parent: part && job.parent?.id,
    outcome,
  });
  // A part's errors are its parent's to report.
  if (!failed || part) return value;
  const reason = describeErrors(outcome.errors).slice(0, LONGEST_REASON);
  throw Object.assign(retrying ? new Error(reason) : new UnrecoverableError(reason), { stack: '' });
}

function record({ log, front }: JobContext, job: Job<unknown>, entry: JobEntry): void {
  log.job(entry);
  front?.job(entry, job.timestamp);
}

/** A little is added by chance, so that jobs that failed together do not all come back together. */
function pauseAfter(earlierTries: number): number {
  return Math.round(Math.min(FIRST_PAUSE_MS * 2 ** earlierTries, LONGEST_PAUSE_MS) * (1 + Math.random() / 20));
}

function describe(error: unknown, address: Address): string {
  return messageOf(isReply(error) ? explain(error, address) : error);
}

/** Answers a job that BullMQ failed without running it, because worker after worker died while holding it. */
export async function answerAbandoned(context: JobContext, job: Job<unknown>): Promise<void> {
  const { redis, queue } = context;
  const id = job.id ?? '';
  const outcome = emptyOutcome([
    { message: `the job was given up: ${job.stalledCounter} workers died while running it` },
  ]);
  record(context, job, {
    id,
    status: 'failed',
    attempt: job.attemptsMade,
    ms: 0,
    options: undefined,
    parent: job.parent?.id,
    outcome,
  });
  const reply = readReply(job.data);
  if (reply) await sendAnswer(redis, queue.name, id, reply, outcome);
}

/** Sends the outcome to whoever is to have it. Gives the job's value, which only a plain BullMQ client reads. */
async function deliver(context: JobContext, { id = '', data }: Job<unknown>, outcome: Outcome): Promise<unknown> {
  const { redis, queue } = context;
  const part = partOf(data);
  const reply = readReply(data);
  if (part) return reportPart(context, part, outcome);
  if (reply) return sendAnswer(redis, queue.name, id, reply, outcome);
  return outcome.errors.length === 0 ? plainValue(redis, queue.name, id, outcome) : undefined;
}

async function attempt(context: JobContext, job: Job<unknown>): Promise<{ options?: JobOptions; outcome: Outcome }> {
  let options: JobOptions | undefined;
  try {
    const { refused, oldNames } = isObject(job.data) ? job.data : {};
    if (typeof refused === 'string') throw new UsageError(refused);
    options = fromStored(job.data);
    // Only a plain BullMQ client leaves `delay` in the data.
    const dueAt = job.timestamp + (options.delay ?? 0) * 1000;
    if (options.delay && Date.now() < dueAt) {
      await job.moveToDelayed(dueAt, job.token);
      throw new DelayedError();
    }
    const name = partOf(job.data)?.flow ?? `${job.id}-${job.timestamp}`;
    const pushedBy = options.invalidate && (await context.pushed.by(job));
    const task = { ...options, oldNames: oldNames === true, name, pushedBy };
    if (partOf(job.data)) return { options, outcome: await renderJob(context, task, { name: 'part' }) };
    return { options, outcome: await (options.distribute ? runFlow(context, job, task) : renderJob(context, task)) };
  } catch (error) {
    if (error instanceof WaitingChildrenError || error instanceof DelayedError) throw error;
    if (error instanceof Stopped) {
      await job.moveToWait(job.token);
      throw new WaitingError();
    }
    const transient = !(error instanceof UsageError || error instanceof SiteError);
    return {
      options,
      outcome: emptyOutcome([{ message: describe(error, context.address), ...(transient && { transient }) }]),
    };
  }
}

function partOf(data: unknown): JobData['part'] {
  const { flow, name } = isObject(data) && isObject(data.part) ? data.part : {};
  return typeof flow === 'string' && typeof name === 'string' ? { flow, name } : undefined;
}

function concealed(problem: Problem, address: Address): Problem {
  const { message, excerpt } = problem;
  return {
    ...problem,
    message: withoutPasswords(message, address),
    ...(excerpt && { excerpt: withoutPasswords(excerpt, address) }),
  };
}
