import { isIP } from 'node:net';
import type { RedisOptions } from 'ioredis';
import { UsageError } from '../errors.js';

const DEFAULT_ADDRESS = 'localhost:6379/0';

/** Where a Redis is, and how to get in. */
export interface Address {
  options: Pick<RedisOptions, 'host' | 'port' | 'db' | 'username' | 'password' | 'tls'>;
  /** For messages. It holds no password. */
  label: string;
}

/** Reads `host:port/db`, or a `redis://` or `rediss://` URL. Without one: REDIS_URL, else the local default. */
export function parseAddress(given?: string, env: NodeJS.ProcessEnv = process.env): Address {
  const text: unknown = given ?? (env.REDIS_URL || DEFAULT_ADDRESS);
  const url = typeof text === 'string' ? toUrl(text.trim()) : undefined;
  const path = /^\/?(\d*)$/.exec(url?.pathname ?? '');
  if (!url?.hostname || !path || !['redis:', 'rediss:'].includes(url.protocol) || url.search || url.hash) {
    // The text may hold a password, so it is not quoted.
    throw new UsageError(
      `cannot read the Redis address${given === undefined ? ' in REDIS_URL' : ''}: write host:port/db or ` +
        'redis://user:password@host:port/db, with rediss:// for TLS. Percent-encode / ? # and % in a password.',
    );
  }
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const port = Number(url.port || 6379);
  const db = Number(path[1]);
  const secure = url.protocol === 'rediss:';
  return {
    options: {
      host,
      port,
      db,
      username: decode(url.username),
      password: decode(url.password),
      tls: secure ? { servername: isIP(host) ? undefined : host } : undefined,
    },
    label: `${secure ? 'rediss://' : ''}${url.hostname}:${port}/${db}`,
  };
}

/** Hides this address's password, and any in a URL: a hook's error may quote a connection string. */
export function withoutPasswords(text: string, { options: { password } }: Address): string {
  const masked = text.replace(/(:\/\/[^\s:/@]*):[^\s/]+@/g, '$1:***@');
  return password ? masked.replaceAll(password, '***').replaceAll(encodeURIComponent(password), '***') : masked;
}

function toUrl(text: string): URL | undefined {
  const whole = /^[a-z][a-z\d+.-]*:\/\//i.test(text) ? text : `redis://${text}`;
  return URL.canParse(whole) ? new URL(whole) : undefined;
}

function decode(part: string): string | undefined {
  try {
    return decodeURIComponent(part) || undefined;
  } catch {
    return part;
  }
}
