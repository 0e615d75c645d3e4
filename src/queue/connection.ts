import { Queue } from 'bullmq';
import { type ChainableCommander, Redis, type RedisOptions } from 'ioredis';
import { codeOf, messageOf } from '../errors.js';
import { type Address, withoutPasswords } from './address.js';
import { LATE, within } from './deadline.js';

/** A Redis that takes longer than this to answer is taken to be down. */
export const PATIENCE_MS = 4000;

/** Why a job could not be pushed or awaited. A job that ran and failed gives a `RenderError`. */
export class QueueError extends Error {
  override name = 'QueueError';

  constructor(
    message: string,
    /**
     * `unreachable`: Redis is down. `refused`: it turned down the password, database or command, or its certificate is
     * not trusted. `timeout`: no answer came in time. `closed`: the client was closed.
     */
    readonly code: 'unreachable' | 'refused' | 'timeout' | 'closed',
  ) {
    super(message);
  }
}

const SHARED: RedisOptions = { protocol: 2, connectTimeout: PATIENCE_MS, keepAlive: 30_000, disconnectTimeout: 100 };

/** Any failure of Redis as a `QueueError`. It has no cause, since ioredis's errors carry the AUTH command's arguments. */
export function explain(error: unknown, address: Address): QueueError {
  if (error instanceof QueueError) return error;
  const code = codeOf(error) ?? '';
  const message = withoutPasswords(messageOf(error), address).trim().replace(/\.$/, '');
  const { label } = address;
  if (/CERT|SIGNATURE|SSL|TLS/.test(code)) {
    const advice = 'For a private certificate authority, name its file in NODE_EXTRA_CA_CERTS';
    return new QueueError(`no secure connection to Redis at ${label}: ${message}. ${advice}`, 'refused');
  }
  if (error instanceof Error && error.name === 'ReplyError' && !/^(LOADING|BUSY)|max number of clients/.test(message)) {
    const advice = /AUTH|WRONGPASS/.test(message) ? '. Check the password, as in redis://:password@host:6379' : '';
    return new QueueError(`Redis at ${label} refused: ${message}${advice}`, 'refused');
  }
  return new QueueError(
    `cannot reach Redis at ${label} (${code || message}): start it, or check the address`,
    'unreachable',
  );
}

/** Work with Redis that fails with a `QueueError`, and within seconds. */
export async function promptly<T>(address: Address, work: Promise<T>, ms = PATIENCE_MS): Promise<T> {
  const result = await within(ms, work).catch((error: unknown) => Promise.reject(explain(error, address)));
  if (result === LATE) throw explain(`no answer in ${Math.round(ms / 1000)} s`, address);
  return result;
}

/** A connection that fails at once when Redis is down, and is not made again once lost. */
export async function connect(address: Address): Promise<Redis> {
  const options = { ...SHARED, ...address.options, lazyConnect: true, enableOfflineQueue: false, retryStrategy: null };
  const redis = new Redis(options);
  // The reason comes as an event. A database that does not exist gives only that, and ioredis goes on with database 0.
  const failed = new Promise<never>((_, reject) => redis.on('error', reject));
  try {
    await promptly(address, Promise.race([failed, redis.connect()]));
    return redis;
  } catch (error) {
    redis.disconnect();
    throw error;
  }
}

/** A connection that is made again whenever it is lost. Its commands wait meanwhile. */
export function connectForGood(address: Address): Redis {
  return new Redis({
    ...SHARED,
    ...address.options,
    maxRetriesPerRequest: null,
    retryStrategy: (times) => Math.min(times * 100, 2000),
    // After a failover, the old address is a replica.
    reconnectOnError: (error) => (error.message.includes('READONLY') ? 2 : false),
  }).on('error', () => {});
}

export function openQueue(name: string, connection: Redis): Queue {
  // Each failure also rejects the command that met it.
  return new Queue(name, { connection, skipMetasUpdate: true, skipVersionCheck: true }).on('error', () => {});
}

/** Runs a transaction, and throws the first of its errors, which ioredis would only return. */
export async function commit(commands: ChainableCommander): Promise<void> {
  for (const [error] of (await commands.exec()) ?? []) if (error) throw error;
}

export interface ConnectedWorker {
  /** Its host and process id. */
  name: string;
  /** Since it connected. */
  seconds: number;
}

/** The queue's workers, or undefined where Redis does not list its clients. */
export async function workersOf(queue: Queue, { options: { db } }: Address): Promise<ConnectedWorker[] | undefined> {
  const clients = await queue.getWorkers().catch(() => undefined);
  if (!clients?.every((client) => client.db !== undefined)) return undefined;
  return clients
    .filter((client) => Number(client.db) === db)
    .map((client) => ({ name: client.rawname?.split(':w:')[1] ?? client.addr ?? '', seconds: Number(client.age) }));
}
