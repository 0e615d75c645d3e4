import { randomUUID } from 'node:crypto';
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { RenderError, UsageError } from '../errors.js';
import type { Address } from './address.js';
import { connect, openQueue, PATIENCE_MS, promptly, QueueError, workersOf } from './connection.js';
import { LATE, within } from './deadline.js';
import { Inbox } from './inbox.js';
import { emptyOutcome, isAwaited, isObject, JOB_FORMAT, OPTION_NAMES, readOptions, timeoutOf } from './job.js';
import type { JobData, JobOptions, JobResult, Outcome } from './job.js';
import { toStored } from './stored-job.js';

/** A producer that keeps its connection. It connects with the first push, and again after Redis has been away. */
export interface Client {
  /** As the `push` function. */
  push(options?: JobOptions): Promise<JobResult>;
  /** Lets the jobs being sent reach Redis, then disconnects. Pushes that still wait reject; their jobs run anyway. */
  close(): Promise<void>;
}

export function clientOf(address: Address, queue: string): Client {
  const producer = new Producer(address, queue);
  return { push: (job = {}) => producer.push(job), close: () => producer.close() };
}

/** A misspelt `paths` would otherwise render the whole site. */
export function checkNames(options: unknown, known: string[]): void {
  if (!isObject(options)) throw new UsageError('the options must be an object, as in push({ paths: ["index.html"] })');
  const unknown = Object.keys(options).find((name) => !known.includes(name) && options[name] !== undefined);
  if (unknown) throw new UsageError(`unknown option "${unknown}": the options are ${known.join(', ')}`);
}

interface Link {
  redis: Redis;
  queue: Queue;
}

class Producer {
  readonly #address: Address;
  readonly #queue: string;
  readonly #inbox: Inbox;
  readonly #sending = new Set<Promise<void>>();
  #link: Promise<Link> | undefined;
  #closed = false;

  constructor(address: Address, queue: string) {
    this.#address = address;
    this.#queue = queue;
    this.#inbox = new Inbox(address, queue);
  }

  async push(given: JobOptions): Promise<JobResult> {
    checkNames(given, OPTION_NAMES);
    const options = readOptions(given);
    if (this.#closed) throw new QueueError('the client is closed: make another with createClient()', 'closed');
    const id = randomUUID();
    const data: JobData = { version: JOB_FORMAT, ...options };
    if (!isAwaited(options)) {
      await this.#send(id, data);
      return resultOf(id, emptyOutcome());
    }
    try {
      const answer = this.#inbox.expect(id);
      await this.#send(id, { ...data, reply: { via: 'inbox', to: this.#inbox.name } });
      const outcome = await within(timeoutOf(options) * 1000, answer);
      if (outcome === LATE) {
        const why = await this.#whyLate();
        throw new QueueError(`job ${id} timed out after ${timeoutOf(options)} s: ${why}`, 'timeout');
      }
      return resultOf(id, outcome);
    } finally {
      this.#inbox.forget(id);
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled(this.#sending);
    this.#inbox.close();
    (await this.#link?.catch(() => undefined))?.redis.disconnect();
  }

  async #send(id: string, data: JobData): Promise<void> {
    const sending = this.#add(id, data);
    this.#sending.add(sending);
    await sending.finally(() => this.#sending.delete(sending));
  }

  async #add(id: string, data: JobData, mayRepeat = true): Promise<void> {
    const link = this.#connected();
    const { redis, queue } = await link;
    const stored = toStored(id, data);
    try {
      // A burst of pushes shares one connection, so each may wait for those before it.
      await promptly(this.#address, queue.add(stored.name, stored.data, stored.opts), PATIENCE_MS + this.#sending.size);
    } catch (error) {
      if ((error as QueueError).code === 'refused' && !/READONLY/.test((error as QueueError).message)) throw error;
      const wasLost = redis.status !== 'ready';
      if (this.#link === link) this.#link = undefined;
      redis.disconnect();
      // An idle connection may have died unseen. The id keeps the job from being added twice.
      if (wasLost && mayRepeat) return this.#add(id, data, false);
      throw error;
    }
  }

  #connected(): Promise<Link> {
    if (this.#link) return this.#link;
    const forget = (): void => {
      if (this.#link === link) this.#link = undefined;
    };
    const link: Promise<Link> = connect(this.#address).then((redis) => ({
      redis: redis.once('end', forget),
      queue: openQueue(this.#queue, redis),
    }));
    link.catch(forget);
    return (this.#link = link);
  }

  async #whyLate(): Promise<string> {
    try {
      const { queue } = await this.#connected();
      const workers = await promptly(this.#address, workersOf(queue, this.#address));
      const where = `the queue "${this.#queue}" at ${this.#address.label}`;
      if (!workers) return `Redis does not say whether a worker is connected to ${where}`;
      if (workers.length === 0)
        return `no worker is connected to ${where}. Start one with "stasis -s"; the job stays queued`;
      const connected = workers.length === 1 ? '1 worker is connected' : `${workers.length} workers are connected`;
      return `${connected} to ${where}, and the job may still finish. Raise "timeout", or see "stasis status"`;
    } catch (error) {
      return (error as QueueError).message;
    }
  }
}

function resultOf(id: string, { files, rendered, written, removed, cached, warnings, errors }: Outcome): JobResult {
  const result = { id, files, rendered, written, removed, cached, warnings };
  if (errors.length > 0) throw new RenderError(errors, result);
  return result;
}
