// Fetching an address that a CMS's editor has written.

/** Where a download may go, and what it may cost. */
export interface Limits {
  /** Names, each with or without a port. */
  readonly hosts: readonly string[];
  readonly megabytes: number;
  readonly seconds: number;
}

const MOST_REDIRECTS = 5;
const AT_ONCE = 6;
/** A host that does not answer must not cost each image, and each save, the whole time limit. */
const REST_MS = 60_000;

const silentSince = new WeakMap<Limits, Map<string, number>>();
const waiting: (() => void)[] = [];
let running = 0;

export function isHost(value: unknown): boolean {
  return typeof value === 'string' && !/[\s/\\@*?#]/.test(value) && URL.canParse(`http://${value}`);
}

/** A host that is named without a port stands for all of its ports. */
export function isNamed(url: URL, hosts: readonly string[]): boolean {
  if (!/^https?:$/.test(url.protocol) || url.username || url.password) return false;
  const port = url.port || (url.protocol === 'https:' ? '443' : '80');
  return hosts.some(
    (host) => new URL(`http://${host}`).hostname === url.hostname && (/:(\d+)$/.exec(host)?.[1] ?? port) === port,
  );
}

/** The body at an address. What it throws says why there is none. */
export async function download(address: string, limits: Limits): Promise<Buffer> {
  if (running < AT_ONCE) running++;
  else await new Promise<void>((start) => waiting.push(start));
  try {
    return await inTime(new URL(address), limits);
  } finally {
    const next = waiting.shift();
    if (next) next();
    else running--;
  }
}

async function inTime(url: URL, limits: Limits): Promise<Buffer> {
  const silent = silentSince.get(limits) ?? new Map<string, number>();
  const tooSlow = `it took more than ${limits.seconds} seconds, the limit of remoteSeconds`;
  if (performance.now() - (silent.get(url.host) ?? -Infinity) < REST_MS) {
    throw new Error(`${url.host} did not answer in time a moment ago`);
  }
  const signal = AbortSignal.timeout(Math.ceil(limits.seconds * 1000));
  let response: Response | undefined;
  try {
    response = await follow(url, limits, signal);
    return await bodyOf(response, limits);
  } catch (error) {
    if (signal.aborted && !response) silentSince.set(limits, silent.set(url.host, performance.now()));
    if (signal.aborted) throw new Error(tooSlow, { cause: error });
    // Of a failed connection, fetch says only "fetch failed".
    const { cause } = error as { cause?: { message?: string; code?: string } };
    throw cause ? new Error(cause.message || cause.code, { cause: error }) : error;
  }
}

async function follow(first: URL, { hosts }: Limits, signal: AbortSignal): Promise<Response> {
  for (let url = first, redirects = 0; ; redirects++) {
    const response = await fetch(url, { redirect: 'manual', signal, headers: { accept: 'image/*' } });
    if (response.status === 200) return response;
    await response.body?.cancel();
    const location = [301, 302, 303, 307, 308].includes(response.status) && response.headers.get('location');
    if (!location) throw new Error(`the server answered ${response.status}`);
    if (redirects === MOST_REDIRECTS) throw new Error(`it redirects more than ${MOST_REDIRECTS} times`);
    // A header is read as Latin-1, but servers send a name that is not encoded in UTF-8.
    url = new URL(Buffer.from(location, 'latin1').toString(), url);
    if (!isNamed(url, hosts))
      throw new Error(`it redirects to ${url.protocol}//${url.host}, which remote does not name`);
  }
}

async function bodyOf({ body }: Response, { megabytes }: Limits): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  // Counted as it comes, since a length may be missing, or be that of compressed data.
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > megabytes * 2 ** 20) throw new Error(`it is larger than ${megabytes} MB, the limit of remoteMegabytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
