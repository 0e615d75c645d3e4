// The BullMQ side of a worker: how it takes, locks and keeps jobs.
import { hostname } from 'node:os';
import { Worker } from 'bullmq';
import { LATE, within } from './deadline.js';
import { answerAbandoned, type JobContext, processJob } from './process-job.js';

const RETRY_MS = 1000;
const CHECK_MS = 100;

export interface Consumer {
  worker: Worker;
  /** Takes no more jobs, and resolves once the active ones have ended. */
  close(): Promise<void>;
}

export function createConsumer(
  context: JobContext,
  { concurrency, lockTime }: { concurrency: number; lockTime: number },
  onError: (error: unknown) => void,
): Consumer {
  const lockDuration = Math.ceil(lockTime * 1000);
  let active = 0;
  const worker = new Worker<unknown>(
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
    onError(error);
    revive.refresh();
  });
  worker.on('failed', (job) => {
    if (job?.deferredFailure) answerAbandoned(context, job).catch(onError);
  });

  async function close(): Promise<void> {
    const closed = worker.close();
    // BullMQ would wait for a Redis that is away, even with nothing to tell it.
    while ((await within(CHECK_MS, closed)) === LATE) if (active === 0 && context.redis.status !== 'ready') return;
  }
  return { worker, close };
}
