// What a worker does and says while Redis is away.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { messageOf } from '../errors.js';
import type { Address } from './address.js';
import { connect, explain, promptly, type QueueError } from './connection.js';
import type { Log } from './log.js';

const RETRY_MS = 1000;
const REPEAT_ERROR_MS = 60_000;

/** Waits for a Redis that is down, but not for one that refuses us. */
export async function waitForRedis(address: Address, log: Log, stop: AbortSignal): Promise<boolean> {
  for (let tries = 0; !stop.aborted; tries++) {
    try {
      const redis = await connect(address);
      const memory = await promptly(address, redis.info('memory')).finally(() => redis.disconnect());
      const policy = /^maxmemory_policy:(\S+)/m.exec(memory)?.[1] ?? 'noeviction';
      if (policy !== 'noeviction') {
        log.note('warning', 'redis', `Redis may evict jobs: its maxmemory-policy is ${policy}. Set it to noeviction`);
      }
      return true;
    } catch (error) {
      if ((error as QueueError).code !== 'unreachable') throw error;
      if (tries === 0) log.note('warning', 'disconnected', `${messageOf(error)}. Waiting for it`);
      await sleep(RETRY_MS, undefined, { signal: stop }).catch(() => {});
    }
  }
  return false;
}

/** Logs an outage once, at its start and its end. Gives the way to log other errors, which it keeps from repeating. */
export function reportTrouble(redis: Redis, address: Address, log: Log): (error: unknown) => void {
  let away = false;
  let last = { message: '', at: 0 };
  redis.on('reconnecting', () => {
    if (!away) log.note('warning', 'disconnected', `lost the connection to Redis at ${address.label}. Waiting for it`);
    away = true;
  });
  redis.on('ready', () => {
    if (away) log.note('info', 'reconnected', `connected to Redis at ${address.label} again`);
    away = false;
  });
  return (error) => {
    const isRefusal = explain(error, address).code === 'refused';
    if (!isRefusal && (away || (error instanceof Error && 'syscall' in error))) return;
    const message = isRefusal ? explain(error, address).message : messageOf(error);
    if (message === last.message && Date.now() - last.at < REPEAT_ERROR_MS) return;
    last = { message, at: Date.now() };
    log.note('warning', 'redis', message);
  };
}
