import { setTimeout as sleep } from 'node:timers/promises';
import { SiteError, type Controller } from '../../index.js';
import { checkOptions, TEXT } from '../shared/options.js';

/** Options of `cloudflare()`. */
export interface CloudflareOptions {
  /** The zone's id. */
  zone: string | undefined;
  /** An API token with the permission Cache Purge. */
  token: string | undefined;
  /** Default `https://api.cloudflare.com/client/v4`. */
  api?: string | undefined;
}

interface Reply {
  success?: boolean;
  errors?: { code?: number; message?: string }[];
}

/** The most that every plan takes in one request. */
const BATCH = 100;
/** The API takes 1,200 requests in five minutes, which is also within the 800 URLs a second of the free plan. */
const PAUSE_MS = 250;
/** Past that limit, Cloudflare blocks all calls for five minutes. */
const BLOCKED_SECONDS = 300;
const PATIENCE_MS = 20_000;

/** Purges each changed URL from Cloudflare's cache. */
export function cloudflare(options: CloudflareOptions): Controller {
  checkOptions('cloudflare', options ?? {}, { zone: TEXT, token: TEXT, api: TEXT });
  const { zone, token, api = 'https://api.cloudflare.com/client/v4' } = options ?? {};
  let [sentAt, blockedUntil] = [-Infinity, 0];

  async function send(files: string[], signal: AbortSignal): Promise<void> {
    // Checked only now, so that a build with no secrets still writes its pages.
    if (!zone || !token || !/^[!-~]+$/.test(token))
      throw new SiteError("cloudflare() needs the zone's id as zone, and an API token with no space in it as token");
    if (Date.now() < blockedUntil)
      throw new SiteError(`Cloudflare has asked for no request until ${new Date(blockedUntil).toISOString()}`);
    await sleep(Math.max(0, sentAt + PAUSE_MS - performance.now()), undefined, { signal });
    sentAt = performance.now();
    const response = await fetch(`${api.replace(/\/+$/, '')}/zones/${encodeURIComponent(zone)}/purge_cache`, {
      method: 'POST',
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: JSON.stringify({ files }),
      redirect: 'error',
      signal: AbortSignal.any([signal, AbortSignal.timeout(PATIENCE_MS)]),
    });
    const reply = (await response.json().catch(() => undefined)) as Reply | undefined;
    if (response.ok && reply?.success === true) return;
    const seconds = Number(response.headers.get('retry-after') ?? NaN);
    if (response.status === 429) blockedUntil = Date.now() + (seconds >= 0 ? seconds : BLOCKED_SECONDS) * 1000;
    const errors = Array.isArray(reply?.errors) ? reply.errors.map(({ code, message }) => `${message} (${code})`) : [];
    throw new SiteError(`Cloudflare answered ${response.status}: ${errors.join(', ') || 'it gave no reason'}`);
  }

  return ({ purge }) =>
    purge(async (urls, { signal }) => {
      for (let start = 0; start < urls.length; start += BATCH) await send(urls.slice(start, start + BATCH), signal);
    });
}
