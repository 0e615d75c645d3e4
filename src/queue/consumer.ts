// The BullMQ side of a worker: how it takes, locks and keeps jobs.
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Job, Worker } from 'bullmq';
import { LATE, within } from './deadline.js';
import { answerAbandoned, type JobContext, processJob } from './process-job.js';
import { isReply } from './refusals.js';

const RETRY_MS = 1000;
const CHECK_MS = 100;

export interface Consumer {
  worker: Worker;
  /** Takes no more jobs, and resolves once the active ones have ended. */
  close(): Promise<void>;
}

/** When Redis refuses to hand out a job, BullMQ asks again at once, thousands of times a second. This one pauses. */
class PausingWorker extends Worker<unknown> {
  /** What the last error calls for. */
  pauseMs = RETRY_MS;
  readonly stopping = new AbortController();

  protected override async moveToActive(token: string, name?: string): Promise<Job<unknown>> {
    try {
      return await super.moveToActive(token, name);
    } catch (error) {
      if (isReply(error)) {
        this.emit('error', error as Error);
        await this.delay();
      }
      throw error;
    }
  }

  /** BullMQ gives no time when its wait for a job has failed. */
  override async delay(ms?: number, abort?: Parameters<Worker['delay']>[1]): Promise<void> {
    if (ms !== undefined) return super.delay(ms, abort);
    await sleep(this.pauseMs, undefined, { signal: this.stopping.signal }).catch(() => {});
  }
}

export function createConsumer(
  context: JobContext,
  { concurrency, lockTime }: { concurrency: number; lockTime: number },
): Consumer {
  const onError = (error: unknown): number => context.trouble.report(error);
  const lockDuration = Math.ceil(lockTime * 1000);
  let active = 0;
  const worker = new PausingWorker(
    context.queue.name,
    (job) => {
      active++;
      return processJob(context, job).finally(() => active--);
    },
    {
      connection: context.redis,
      name: `${hostname().replace(/[^\w.-]/g, '')}-${process.pid}`,
      autorun: false,
      skipVersionCheck: true,
      concurrency,
      // Locks are renewed on this thread, which the site's code cannot block, so they can be short.
      lockDuration,
      stalledInterval: Math.ceil(lockDuration / 4),
      maxStalledCount: 10,
      runRetryDelay: RETRY_MS,
      removeOnComplete: { age: 3600, count: 100 },
      removeOnFail: { age: 7 * 24 * 3600, count: 1000 },
    },
  );

  // BullMQ stops looking for dead workers' jobs after one error from Redis, such as being full.
  const revive = setTimeout(() => void worker.startStalledCheckTimer().catch(onError), lockDuration).unref();
  worker.on('error', (error) => {
    worker.pauseMs = onError(error);
    revive.refresh();
  });
  worker.on('failed', (job) => {
    if (job?.deferredFailure) answerAbandoned(context, job).catch(onError);
  });

  async function close(): Promise<void> {
    const closed = worker.close();
    worker.stopping.abort();
    // BullMQ would wait for a Redis that is away, even with nothing to tell it.
    while ((await within(CHECK_MS, closed)) === LATE) if (active === 0 && context.redis.status !== 'ready') return;
  }
  return { worker, close };
}
