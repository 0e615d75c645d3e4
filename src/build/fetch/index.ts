// Asking the CMS for what a run is about, and for nothing else.
import { namedBy, type Stocked } from '../../entries/collection.js';
import { messageOf, SiteError } from '../../errors.js';
import { remember } from '../../maps.js';
import { blame, TransientError } from '../../render/blame.js';
import type { Spec } from '../../site/spec.js';
import type { Entry } from '../../types.js';
import { describeValue, fingerprintParams } from '../../values.js';
import { takeChanges } from '../changes.js';
import type { Run } from '../run.js';
import { type Loaded, loadSources } from '../sources.js';
import { callListing, callOne, idOfEntry, type Listed } from './calls.js';
import { Intake } from './intake.js';
import { previewOf } from './previews.js';

/** A listing, or the id of one entry. */
type Call = 'all' | 'changes' | { id: string };

/** So many entries that a job names are fetched at once. */
const AT_ONCE = 8;
const PROGRESS_EVERY = 100;

function callsFor({ fetches, keys, request }: Run, collection: Stocked, all: readonly Stocked[]): Call[] {
  const { source, shelf, key, file } = collection;
  const isEmpty = shelf.listedAt === 0;
  if (request.offline && isEmpty)
    throw new SiteError(`the collection "${key}" has no stored entries yet: build once without --offline`, { file });
  if (request.offline) return [];
  const named =
    fetches === 'missing' ? [] : keys.map((each) => namedBy(each, all)).filter((each) => each?.[0] === collection);
  const ids = [...new Set(named.map((each) => each?.[1]))];
  const isNarrowed = request.prefersKeys && keys.some((each) => namedBy(each, all));
  const isListed = (fetches === 'changes' && !isNarrowed) || ids.includes(undefined) || (ids.length > 0 && !source.one);
  const listing = isListed && source.changes ? 'changes' : 'all';
  if (fetches === 'all' || isEmpty || (isListed && listing === 'all')) return [fetches === 'all' ? 'all' : listing];
  // A list of changes may lag behind a save that a job has named.
  const ones = source.one ? ids.flatMap((id) => (id === undefined ? [] : { id })) : [];
  return isListed ? [listing, ...ones] : ones;
}

/** Gives the sources with what was fetched. A CMS that fails changes nothing: the stored entries serve. */
export async function fetchEntries(run: Run, stored: Loaded): Promise<Loaded> {
  const { collections } = stored.sources;
  const previews: Spec[] = [];
  const callsIn = (loaded: Loaded, asked: Run): (readonly [Stocked, Call])[] =>
    loaded.sources.collections.flatMap((each, _, all) =>
      callsFor(asked, each, all).map((call) => [each, call] as const),
    );
  if (collections.length === 0) return stored;
  const isPreview = !run.isWriting && !run.isWhole;
  const needed = isPreview ? { ...run, fetches: 'missing' as const } : run;
  let loaded = stored;
  if (!stored.sources.isListed || callsIn(stored, needed).length > 0) {
    const loader = run.isWriting ? run.mount.sourceLoader : run.mount.scratchLoader();
    const before = run.isWriting ? stored : await loadSources(run, stored.changes, loader);
    const take = async (asked: Run, from: Loaded): Promise<Loaded> => {
      await atOnce(callsIn(from, asked), (collection, call) => shared(asked, from, collection, call));
      // Of two runs, the one that has seen the later entries must have the last word.
      const at = await run.mount.store.tick();
      const changes = await takeChanges({ ...run, invalidates: [], at }, stored.changes.files);
      return { ...(await loadSources(run, changes, loader)), ahead: stored.ahead };
    };
    loaded = await take({ ...run, fetches: needed.fetches }, before);
    // The CMS may have freed a name by a save whose job is still to come. Its last owner may have taken another's in turn.
    const fresh = { ...run, request: { ...run.request, pushedBy: undefined } };
    const asked = new Set<string>();
    for (let keys = needed.fetches === 'keys' ? run.keys : []; (keys = rivalsOf(loaded, keys, asked)).length > 0;)
      loaded = await take({ ...fresh, keys }, loaded);
    // The pages of the entries that are missing would be removed.
    if (!loaded.sources.isListed) throw new TransientError('the stored entries were lost during the run');
  }
  const drafts = isPreview && run.fetches !== 'missing' && !run.request.offline ? [...new Set(run.keys)] : [];
  for (const [collection, id] of drafts.map((key) => namedBy(key, loaded.sources.collections) ?? []))
    if (collection && id !== undefined) previews.push(...(await preview(run, loaded, collection, id)));
  return { ...loaded, previews };
}

/** The entries that have a place which one of `keys` wants. Each is given once, and then noted in `asked`. */
function rivalsOf({ sources }: Loaded, keys: readonly string[], asked: Set<string>): string[] {
  const named = new Set(keys);
  return sources.holds.flatMap(({ entry = '', rival }) =>
    rival !== undefined && named.has(entry) && !asked.has(rival) ? (asked.add(rival), rival) : [],
  );
}

/** Listings go first, since a single entry that is fetched later has the last word. */
async function atOnce(
  calls: readonly (readonly [Stocked, Call])[],
  work: (collection: Stocked, call: Call) => Promise<void>,
): Promise<void> {
  const listings = calls.filter(([, call]) => typeof call === 'string');
  const failed = (await Promise.allSettled(listings.map((each) => work(...each)))).find((each) => 'reason' in each);
  if (failed) throw failed.reason;
  const waiting = calls.filter(([, call]) => typeof call !== 'string').values();
  const lane = async (): Promise<void> => {
    for (const each of waiting) await work(...each);
  };
  await Promise.all(Array.from({ length: Math.min(AT_ONCE, calls.length) }, lane));
}

/** A fetch that began after a job was pushed has seen its save, so a burst of jobs shares a few. */
async function shared(run: Run, loaded: Loaded, collection: Stocked, call: Call): Promise<void> {
  const { mount, request, report } = run;
  const name = JSON.stringify([collection.key, call, fingerprintParams(run.params), request.allowRemoval]);
  const known = run.isWriting ? mount.lastFetches.get(name) : undefined;
  const isSeen = known?.source === collection.source && known.began > (request.pushedBy ?? Infinity);
  const last = isSeen
    ? known
    : { source: collection.source, began: Date.now(), done: fetch(run, loaded, collection, call) };
  if (run.isWriting && !isSeen && mount.mode === 'worker') {
    mount.lastFetches.delete(name);
    remember(mount.lastFetches, name, () => last);
  }
  try {
    await last.done;
  } catch (thrown) {
    if (mount.lastFetches.get(name) === last) mount.lastFetches.delete(name);
    const error = failure(run, collection, thrown);
    // Without its entries, every list would be wrong, and its pages would be removed.
    if (collection.shelf.listedAt === 0) throw error;
    if (mount.mode !== 'watch') return report.errors.add(error, loaded.sources.reader);
    report.warnings.say({ file: collection.file, message: `${error.message}; the stored entries serve meanwhile` });
  }
}

function failure({ mount }: Run, { key, file }: Stocked, thrown: unknown): SiteError {
  const error = blame(thrown, mount.loader, file, true);
  const Kind = error instanceof TransientError ? TransientError : SiteError;
  return new Kind(`cannot fetch the collection "${key}": ${messageOf(error)}`, error.place, { cause: thrown });
}

async function counted<T>({ report }: Run, name: string, work: () => Promise<T>): Promise<T> {
  report.fetches.made += 1;
  try {
    return await (report.profiler ? report.profiler.time('fetch', name, work) : work());
  } catch (error) {
    report.fetches.failed += 1;
    throw error;
  }
}

async function fetch(run: Run, { sources }: Loaded, collection: Stocked, call: Call): Promise<void> {
  const { report, request, listeners } = run;
  const { key, file, shelf, shelves } = collection;
  const intake = new Intake(collection, await shelves.begin(key), (id) =>
    sources.verdicts.entries.standing(collection, id),
  );
  const take = (entry: unknown): void => {
    const id = idOfEntry(entry);
    if (id !== undefined) intake.add(entry as Entry, id);
    else {
      const found =
        typeof entry === 'object' && entry !== null
          ? `has the id ${describeValue((entry as Entry).id)}`
          : `is ${describeValue(entry)}`;
      report.errors.add(
        new SiteError(
          `an entry of the collection "${key}" ${found}: each needs an id of 1 to 500 characters, or a number`,
          { file },
        ),
      );
    }
    if (intake.size % PROGRESS_EVERY === 0) listeners.progress?.(intake.size, 0, key);
  };
  const ask = async (): Promise<Listed> => {
    const cursor = shelf.listedAt === 0 ? undefined : shelf.cursor?.value;
    if (typeof call === 'string') return callListing(collection, call === 'all' ? undefined : { cursor }, take);
    const entry = await callOne(collection, call.id, false, run.params);
    if (entry) take(entry);
    return { isComplete: false, removed: entry ? [] : [call.id] };
  };
  let listed: Listed;
  try {
    listed = await counted(run, key, ask);
    await shelves.open(key);
    if (!request.allowRemoval) intake.refuseMassRemoval(listed);
  } catch (error) {
    await intake.discard();
    throw error;
  }
  await intake.deliver(listed);
}

async function preview(run: Run, { sources }: Loaded, collection: Stocked, id: string): Promise<Spec[]> {
  const ask = async (): Promise<Entry | undefined> => {
    if (collection.source.one) return callOne(collection, id, true, run.params);
    let found: Entry | undefined;
    await callListing(collection, undefined, (entry) => void (idOfEntry(entry) === id && (found = entry as Entry)));
    return found;
  };
  const entry = await counted(run, collection.key, ask).catch((error: unknown) => {
    throw failure(run, collection, error);
  });
  const spec = entry ? await previewOf(sources, collection, entry, id) : 'gone';
  if (typeof spec !== 'string') return [spec];
  run.report.warnings.say({ message: `the entry ${collection.key}:${id} has no page to preview: it is ${spec}` });
  return [];
}
