// `stasis -s`: the life of a worker, from its first connection to its last job.
import { once } from 'node:events';
import type { ProjectOptions } from '../build/request.js';
import { SiteError } from '../errors.js';
import { isBucket } from '../output/destination.js';
import type { Params } from '../types.js';
import type { Address } from './address.js';
import { describeErrors } from './answer.js';
import { RedisCache } from './cache.js';
import { connectForGood, openQueue, workersOf } from './connection.js';
import { type Consumer, createConsumer } from './consumer.js';
import { tellOfCopy } from './copies.js';
import { LATE, within } from './deadline.js';
import { FollowUps } from './follow-up.js';
import type { Front, OpenFront } from './front.js';
import { Intake } from './intake.js';
import { MB } from './job.js';
import { checkQueueName } from './keys.js';
import { Log } from './log.js';
import { Trouble, waitForRedis } from './outage.js';
import { Pushed } from './pushed.js';
import type { Workshop } from './render-job.js';
import { Renderer } from './renderer.js';
import { StoreLink } from './store-link.js';

/** Times are in seconds. */
export interface WorkerOptions {
  root: string;
  project: ProjectOptions;
  address: Address;
  /** Default: the site's `queue` setting. */
  queue: string | undefined;
  params: Params;
  concurrency: number;
  /** Default: enough for a day. */
  attempts: number | undefined;
  jobTimeout: number;
  lockTime: number;
  shutdownTimeout: number;
  cacheMegabytes: number;
  json: boolean;
  quiet: boolean;
  /** Hears that the worker has stopped, but for a thread in a blocking system call, which cannot be ended. */
  onStuck?: () => void;
}

/** `finish` lets the active jobs end first; `abandon` hands them back to the queue. */
export interface StopSignals {
  finish: AbortSignal;
  abandon: AbortSignal;
}

const HAND_BACK_MS = 2000;

/** Works until told to stop. Gives false if it had to abandon jobs. */
export async function work(options: WorkerOptions, stop: StopSignals, open?: OpenFront): Promise<boolean> {
  const { root, project, address, jobTimeout, json } = options;
  const log = new Log(address, options);
  const onIdleCrash = (message: string): void => log.note('error', 'crash', message);
  // Workers whose destination is a bucket share no disk, and keep their store in Redis.
  const link = isBucket(project.public ?? '') ? new StoreLink(address) : undefined;
  const renderer = new Renderer(root, project, jobTimeout, { onIdleCrash, printToStderr: json, remote: link?.remote });
  let front: Front | undefined;
  try {
    const queue = await Promise.race([queueOf(options, renderer, log), aborted(stop.finish)]);
    if (queue === undefined) return true;
    front = await open?.(queue, log, link?.remote);
    const server = await waitForRedis(address, log, stop.finish);
    if (!server) return true;
    return await serve({ ...options, ...server, front, link }, queue, renderer, log, stop);
  } finally {
    await front?.drain();
    if ((await within(HAND_BACK_MS, Promise.all([renderer.stop(), front?.close()]))) === LATE) options.onStuck?.();
  }
}

async function aborted(signal: AbortSignal): Promise<undefined> {
  if (!signal.aborted) await once(signal, 'abort');
  return undefined;
}

/** Also warms the thread, and refuses a bad root or destination before any job is taken. */
async function queueOf({ queue }: WorkerOptions, renderer: Renderer, log: Log): Promise<string> {
  if (queue !== undefined) checkQueueName(queue);
  const { settings, errors } = await renderer.rootRules();
  if (errors.length > 0 && queue === undefined) {
    throw new SiteError(`${describeErrors(errors)}\nThe root controller may name the queue: mend it, or pass --queue.`);
  }
  if (errors.length > 0) log.note('warning', 'controller', describeErrors(errors));
  return checkQueueName(queue ?? settings.queue);
}

async function serve(
  options: WorkerOptions & { allowsInfo: boolean; front: Front | undefined; link: StoreLink | undefined },
  name: string,
  renderer: Renderer,
  log: Log,
  stop: StopSignals,
): Promise<boolean> {
  const { address, concurrency, params, attempts, allowsInfo, front, link } = options;
  const trouble = new Trouble(address, log);
  const onError = (error: unknown): number => trouble.report(error);
  const redis = connectForGood(address, allowsInfo, onError);
  trouble.follow(redis);
  link?.attach(redis, name);
  const queue = openQueue(name, redis);
  const cache = new RedisCache(redis, name, Math.floor(options.cacheMegabytes * MB));
  const places = async (): Promise<number> => ((await workersOf(queue, address))?.length || 1) * concurrency;
  const onReport: Workshop['onReport'] = (report) => followUps.hear(report);
  const workshop = { cache, renderer, front, params, onReport };
  const followUps = new FollowUps(workshop, redis, name, log);
  const context = {
    ...workshop,
    redis,
    queue,
    pushed: new Pushed(redis, queue),
    places,
    address,
    log,
    trouble,
    attempts,
  };
  const consumer = createConsumer(context, options);
  const { worker } = consumer;
  const intake = new Intake(connectForGood(address, allowsInfo, onError), queue);
  const stopTelling = link && tellOfCopy(renderer, redis, name, worker.opts.name ?? '');
  try {
    void intake.run(onError);
    const ready = worker.waitUntilReady().then(() => {
      const message = `worker ${worker.opts.name} is ready: waiting for jobs on the queue "${name}" at ${address.label}`;
      front?.ready();
      log.note('info', 'ready', message, { queue: name, worker: worker.opts.name });
      followUps.start();
    });
    // The loop ends by itself only on a fault, and a worker that takes no jobs must not look alive.
    await Promise.race([Promise.all([ready, worker.run()]), aborted(stop.finish)]);
    intake.stop();
    followUps.stop();
    front?.stop();
    return await shutDown(consumer, renderer, log, options.shutdownTimeout, stop.abandon);
  } finally {
    intake.stop();
    followUps.stop();
    stopTelling?.();
    redis.disconnect();
  }
}

async function shutDown(
  consumer: Consumer,
  renderer: Renderer,
  log: Log,
  seconds: number,
  abandon: AbortSignal,
): Promise<boolean> {
  log.note('info', 'stopping', `stopping: active jobs have ${seconds} s to finish`);
  const closed = consumer.close().then(() => true);
  if ((await within(seconds * 1000, Promise.race([closed, aborted(abandon)]))) === true) return true;
  log.note('warning', 'abandoned', 'stopped before the active jobs finished: they go back to the queue');
  void renderer.stop();
  await within(HAND_BACK_MS, closed);
  return false;
}
