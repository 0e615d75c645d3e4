import type { Agent, IncomingMessage } from 'node:http';
import { SiteError, type Controller } from '../../index.js';
import { checkOptions, MAPPING, TEXT } from '../shared/options.js';

/** Options of `httpPurge()`. */
export interface HttpPurgeOptions {
  /** Where the cache listens, as in `http://127.0.0.1:6081`. Default: the site's own address. */
  origin?: string | undefined;
  /** Sent with each request, such as Fastly's `Fastly-Key`. */
  headers?: Record<string, string>;
}

const AT_ONCE = 8;
const PATIENCE_MS = 10_000;
/** nginx's purge module answers so for a URL that it does not hold. */
const NOT_CACHED = new Set([404, 412]);

/** Purges each changed URL with a `PURGE` request, as Varnish, nginx and Fastly take it. */
export function httpPurge(options: HttpPurgeOptions = {}): Controller {
  checkOptions('httpPurge', options, { origin: TEXT, headers: MAPPING });
  const { origin, headers } = options;
  if (origin !== undefined && !(/^https?:\/\/[^/]+\/?$/i.test(origin) && URL.canParse(origin)))
    throw new SiteError('httpPurge(): origin must be a scheme and a host, as in http://127.0.0.1:6081');

  return ({ purge }) =>
    purge(async (urls, { signal }) => {
      // Not fetch(), which cannot name the site's host to a cache that is at another address.
      const { Agent, request } = await (/^https:/i.test(origin ?? urls[0] ?? '')
        ? import('node:https')
        : import('node:http'));
      const agent: Agent = new Agent({ keepAlive: true });
      const send = (url: URL): Promise<IncomingMessage> =>
        new Promise((resolve, reject) => {
          const sent = request(origin ?? url.origin, {
            method: 'PURGE',
            path: url.pathname,
            headers: { ...headers, host: url.host },
            agent,
            signal: AbortSignal.any([signal, AbortSignal.timeout(PATIENCE_MS)]),
          });
          sent
            .on('response', (response) => resolve(response.on('error', reject).resume()))
            .on('error', reject)
            .end();
        });
      const waiting = urls.values();
      const lane = async (): Promise<void> => {
        for (const url of waiting) {
          const { statusCode = 0, statusMessage } = await send(new URL(url));
          if (statusCode >= 300 && !NOT_CACHED.has(statusCode))
            throw new SiteError(`the cache answered PURGE ${url} with ${statusCode} ${statusMessage}`);
        }
      };
      try {
        await Promise.all(Array.from({ length: AT_ONCE }, lane));
      } finally {
        // After a failure, the other lanes find nothing left.
        Array.from(waiting);
        agent.destroy();
      }
    });
}
