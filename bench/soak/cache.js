// Varnish in front of a folder, visitors who keep it full, and a way in for purges that can be made to fail.
import fs from 'node:fs';
import { request as send } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startVarnish } from '../../test/support/varnish.js';
import { anyOf, below, serve } from './cms.js';

const VISITORS = 2;
const RECENT = 20;

export const fileOf = (url) => url.slice(1).replace(/(^|\/)$/, '$1index.html');

export async function startCache(folder) {
  const origin = await serve((request, response) => {
    try {
      response.end(fs.readFileSync(join(folder, fileOf(request.url))));
    } catch {
      response.writeHead(404).end();
    }
  });
  const varnish = await startVarnish({ backend: origin.port });
  const gate = await serve(({ method, url, headers }, response) => {
    if (cache.isFailing)
      return (cache.counts.failures++, below(2) ? response.writeHead(503).end() : response.destroy());
    cache.counts.purges++;
    const forwarded = send(varnish.url + url, { method, headers });
    forwarded.on('response', (answer) => response.writeHead(answer.resume().statusCode).end());
    forwarded.on('error', () => response.destroy()).end();
  });

  const [urls, recent] = [[], []];
  let isOpen = true;
  const cache = {
    url: varnish.url,
    purgeUrl: gate.url,
    isFailing: false,
    counts: { visits: 0, hits: 0, purges: 0, failures: 0 },
    /** Every URL that anyone has heard of. */
    urls,
    /** Visitors hear of a URL, and the newest get most of the visits. */
    announce(url) {
      if (!urls.includes(url)) urls.push(url);
      if (recent.push(url) > RECENT) recent.shift();
    },
    /** What a visitor gets: the text, or undefined for a 404. */
    async visit(url) {
      const response = await fetch(varnish.url + url);
      const text = await response.text();
      cache.counts.visits++;
      if (response.headers.get('x-cache') === 'hit') cache.counts.hits++;
      if (!response.ok && response.status !== 404) throw new Error(`Varnish answered ${url} with ${response.status}`);
      return response.ok ? text : undefined;
    },
    async close() {
      isOpen = false;
      await Promise.all(visitors);
      await varnish.close();
    },
  };
  cache.announce('/');
  const visitors = Array.from({ length: VISITORS }, async () => {
    while (await sleep(60, isOpen)) await cache.visit(anyOf(anyOf([urls, recent, recent, ['/']]))).catch(() => {});
  });
  return cache;
}
