// Sends a CMS's saves to workers as webhooks, while it kills them, restarts Redis, and makes the CMS and the purges fail.
// After each round it checks what visitors get through Varnish. Usage: npm run soak -- saves [--saves 3000 --workers 3]
import { execFile, spawn } from 'node:child_process';
import { createHmac, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { parseAddress } from '../../dist/queue/address.js';
import { readStatus } from '../../dist/queue/status.js';
import { startRedis } from '../../test/support/redis.js';
import { fileOf, startCache } from './cache.js';
import { anyOf, below, startCms, writeSite } from './cms.js';
import { options } from './options.js';

/** A later save can hide what went wrong with an earlier one, so the site is checked after this many. */
const ROUND = 500;
const KILLS_IN_A_ROUND = 6;
const MOST_WAITING = 30;
/** Longer than the longest pause between purges, and the time that a dead worker keeps its turn at them. */
const PATIENCE_MS = 100_000;
const ROUND_DEADLINE_MS = 15 * 60_000;
const BIN = fileURLToPath(new URL('../../bin/stasis.js', import.meta.url));

const folder = fs.mkdtempSync(join(tmpdir(), 'stasis-soak-'));
const [site, clean] = ['site', 'clean'].map((name) => join(folder, name));
const [redis, cms, cache] = [
  await startRedis({ durable: true }),
  await startCms(),
  await startCache(join(site, 'public')),
];
const env = {
  ...process.env,
  CMS_URL: cms.url,
  CMS_SECRET: randomUUID(),
  SITE_URL: cache.url,
  PURGE_URL: cache.purgeUrl,
};
const tally = { saves: 0, refused: 0, kills: 0, restarts: 0, crashes: 0, retries: 0, checks: 0, longest: 0 };
/** The ids of the jobs that got a 202, and of those that a worker has logged as done. */
const [accepted, done] = [new Set(), new Set()];

const build = (root, more, ...args) =>
  promisify(execFile)(process.execPath, [BIN, '--root', root, ...args], { env: { ...env, ...more } });
const status = () => readStatus(parseAddress(redis.url), 'stasis');

function startWorker() {
  const args = [BIN, '--root', site, '-s', redis.url, '--http', '0', '--json'];
  const worker = { child: spawn(process.execPath, args, { env, stdio: ['ignore', 'pipe', 'inherit'] }) };
  createInterface(worker.child.stdout).on('line', (json) => {
    fs.appendFileSync(join(folder, 'workers.log'), `${worker.child.pid} ${json}\n`);
    const line = JSON.parse(json);
    if (line.event === 'listening') worker.url = line.url;
    else if (line.status === 'done') done.add(line.id);
    else if (line.status === 'retrying') tally.retries++;
    else if (line.level === 'error') console.error(json);
  });
  worker.child.on('exit', () => worker.child.killed || tally.crashes++);
  return worker;
}

/** Sends a webhook to any worker, again and again until one has accepted it. */
async function notify(id) {
  const body = JSON.stringify({ id });
  const headers = {
    'content-type': 'application/json',
    'x-signature': createHmac('sha256', env.CMS_SECRET).update(body).digest('hex'),
  };
  for (; ; tally.refused++, await sleep(100)) {
    const { url } = anyOf(workers.filter((worker) => worker.url)) ?? {};
    const answer = await fetch(`${url}/hooks/cms`, { method: 'POST', headers, body })
      .then((response) => response.json())
      .catch(() => ({}));
    if (answer.id) return accepted.add(answer.id);
  }
}

async function failFor(part) {
  part.isFailing = true;
  await sleep(2000 + below(6000));
  part.isFailing = false;
}

async function restartRedis() {
  await redis.kill();
  await sleep(500);
  await redis.start();
  tally.restarts++;
}

async function killWorker() {
  await sleep(below(300));
  const victim = tally.kills++ % workers.length;
  workers[victim].child.kill('SIGKILL');
  workers[victim] = startWorker();
}

async function saveUnderFaults(count) {
  const faults = [
    restartRedis,
    () => failFor(cms),
    () => failFor(cache),
    ...Array(KILLS_IN_A_ROUND - 1).fill(killWorker),
  ];
  // One kill follows the last save, where no later job can make up for it.
  const plan = [...faults.map((fault) => [below(count), fault]), [count - 1, killWorker]];
  const underWay = [];
  for (let n = 0; n < count; n++, tally.saves++) {
    const id = cms.save();
    if (cms.posts.has(id)) cache.announce(`/posts/${cms.posts.get(id).name}/`);
    await notify(id);
    // Some webhooks come again, and late.
    if (below(20) === 0) underWay.push(sleep(below(3000)).then(() => notify(id)));
    for (const [at, fault] of plan) if (at === n) underWay.push(fault());
    // Keeping pace with the workers makes the faults fall while they are busy.
    if (n % 10 === 0) while ((await status().catch(() => undefined))?.counts.waiting > MOST_WAITING) await sleep(200);
  }
  await Promise.all(underWay);
}

function readOutput(root) {
  const top = join(root, 'public');
  const files = fs.readdirSync(top, { recursive: true }).map((name) => join(top, name));
  const read = (file) => {
    try {
      return [[relative(top, file), fs.statSync(file).isFile() ? fs.readFileSync(file, 'utf8') : 'a folder']];
    } catch {
      // A worker has just removed it.
      return [];
    }
  };
  return new Map(files.flatMap(read));
}

/** All that is wrong at this moment. Visiting every URL also fills the cache for the next round. */
async function findFaults(expected) {
  const output = readOutput(site);
  const seen = new Map();
  for (const url of cache.urls) seen.set(url, await cache.visit(url));
  const isShown = ({ name, body }) => seen.get(`/posts/${name}/`)?.includes(body.split('\n')[0]);
  const { purgesOwed, counts } = await status();
  return {
    'accepted jobs not done': [...accepted].filter((id) => !done.has(id)),
    'jobs failed': Array(counts.failed).fill('see workers.log'),
    'posts whose last save does not show through the cache': [...cms.posts.values()]
      .filter((post) => !isShown(post))
      .map(({ id }) => id),
    'URLs that differ from a clean build through the cache': cache.urls.filter(
      (url) => seen.get(url) !== expected.get(fileOf(url)),
    ),
    'files that differ from a clean build': [...new Set([...output.keys(), ...expected.keys()])].filter(
      (path) => output.get(path) !== expected.get(path),
    ),
    'purges owed': Array(purgesOwed).fill('see stasis status'),
  };
}

const isClean = (faults) => Object.values(faults).every((list) => list.length === 0);

/** Waits for the queue to empty, and then gives the workers some time to get everything right. It pushes no job. */
async function check() {
  const began = performance.now();
  fs.rmSync(clean, { recursive: true, force: true });
  writeSite(clean);
  await build(clean, { PURGE_URL: '' });
  const expected = readOutput(clean);
  for (const [path, text] of expected) if (text !== 'a folder') cache.announce(`/${path.replace(/index\.html$/, '')}`);
  for (let counts; ({ counts } = await status()), counts.waiting + counts.active + counts.delayed > 0;)
    await sleep(500);
  const deadline = performance.now() + PATIENCE_MS;
  let faults;
  while (!isClean((faults = await findFaults(expected))) && performance.now() < deadline) await sleep(2000);
  tally.checks++;
  tally.longest = Math.max(tally.longest, Math.round((performance.now() - began) / 1000));
  return faults;
}

writeSite(site);
await build(site);
const workers = Array.from({ length: options.workers }, startWorker);
process.on('exit', () => workers.forEach(({ child }) => child.kill('SIGKILL')));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));
const watchdog = setTimeout(() => {
  console.error(`A round did not finish. The soak's files are in ${folder}.`);
  process.exit(1);
}, ROUND_DEADLINE_MS);

const began = performance.now();
let faults = await check();
while (isClean(faults) && tally.saves < options.saves) {
  watchdog.refresh();
  await saveUnderFaults(Math.min(ROUND, options.saves - tally.saves));
  faults = await check();
  console.log(`${isClean(faults) ? 'right' : 'wrong'} after ${tally.saves} saves`);
}
const seconds = Math.round((performance.now() - began) / 1000);
for (const { child } of workers) if (child.kill()) await once(child, 'close');

// A build would purge whatever the store still owes, and write whatever it holds to be out of date.
const { purges } = cache.counts;
if (isClean(faults)) await build(site, {}, '-i', '--offline');
faults['purges that a later build still made'] = Array(cache.counts.purges - purges).fill('');
faults['workers that ended by themselves'] = Array(tally.crashes).fill('');
await Promise.all([cache.close(), redis.close()]);

const { added, edited, renamed, removed, failures } = cms.counts;
console.log(`${tally.saves} saves on ${workers.length} workers, in ${seconds} s: ${added} added, ${edited} edited, ${renamed} renamed, ${removed} removed; ${cms.posts.size} posts at the end
${accepted.size} webhooks accepted, ${tally.refused} refused and repeated, ${tally.retries} tries of jobs repeated
${tally.kills} workers killed, ${tally.restarts} restarts of Redis, ${failures} failed calls of the CMS
${purges} URLs purged, ${cache.counts.failures} failed purges, ${cache.counts.visits} visits, ${cache.counts.hits} of them from the cache
${tally.checks} checks, the last of ${cache.urls.length} URLs; at most ${tally.longest} s from a round's end until its check ended`);
for (const [name, list] of Object.entries(faults))
  console.log(`${list.length} ${name} ${[...new Set(list)].slice(0, 10).join(' ')}`.trim());
if (isClean(faults)) fs.rmSync(folder, { recursive: true });
else console.error(`The site and the workers' log are kept in ${folder}.`);
process.exit(isClean(faults) ? 0 : 1);
