import { isAbsolute } from 'node:path';
import { readIfIntact } from '../../base/hash.js';
import { addToGroup } from '../../base/maps.js';
import { keepsMoves } from '../../controllers/rules.js';
import { namedBy } from '../../entries/collection.js';
import { ByteCache } from '../../files/byte-cache.js';
import { OVERTAKEN } from '../../graph/inputs.js';
import { keysOf } from '../../graph/node.js';
import type { GeneratorRecord, OutputRecord } from '../../output/records.js';
import type { RenderSetup } from '../../render/context.js';
import { Renders } from '../../render/renders.js';
import { drive, type Task } from '../../render/task.js';
import { Catalog } from '../../site/catalog.js';
import { holder } from '../../site/holds.js';
import { SiteView } from '../../site/queries/view.js';
import type { Spec } from '../../site/spec.js';
import { findCached } from '../outputs/page-cache.js';
import type { Run } from '../run.js';
import { type Loaded, loadSources } from '../sources.js';
import { type Planning, readsOutside } from './generator-stage.js';
import { paramsGiver } from './params.js';
import type { Plan, Reach } from './plan.js';
import { withPreviews } from './previews.js';
import { isOnDemand, select, type Selection } from './select.js';
import type { Stages } from './stage.js';
import { amendStages, type Planned, makeStages } from './stages.js';

export async function planPages(run: Run, loaded: Loaded): Promise<Plan> {
  if (keepsMoves(loaded.sources.sets)) await readAddresses(run);
  const plan = await planWith(run, loaded, new Set());
  const candidates = !run.listeners.cache?.get ? [] : run.isWhole ? plan.catalog.all() : plan.asked;
  const cached = await findCached(run, plan, candidates);
  const behind = generatorsBehind(run, plan, new Set([...cached.keys()].map(({ id }) => id)));
  return withPreviews({ ...(behind.size > 0 ? await planWith(run, loaded, behind) : plan), cached }, loaded.previews);
}

async function readAddresses({ mount: { store }, report }: Run): Promise<void> {
  await store.addresses.refresh();
  // A process that stays up has its own copy, and stores that again.
  if (store.addresses.isDamaged && !store.isShared)
    report.warnings.say({
      message: 'addresses.jsonl in .stasis/ is damaged or gone, so some old addresses may be lost',
    });
}

/** The generators whose stored result will not do for pages that are asked for by name: those must be fresh. */
function generatorsBehind(run: Run, { selection, stages, ran }: Plan, cached: ReadonlySet<string>): Set<string> {
  if (!selection || run.isIncremental || run.generators === 'outdated') return new Set();
  const owners = new Set([...selection.specs.values()].filter(({ id }) => !cached.has(id)).map(({ owner }) => owner));
  const mayAddMore = selection.unresolved.length > 0 || selection.matchers.length > 0;
  const records = stages.flatMap(({ record }) => record ?? []);
  const behind = records.filter(
    (record) => (mayAddMore || owners.has(record.id)) && !ran.has(record.id) && readsOutside(record),
  );
  return new Set(behind.map(({ id }) => id));
}

async function planWith(run: Run, given: Loaded, forced: ReadonlySet<string>): Promise<Plan> {
  const { mount, request, proposal } = run;
  let loaded = given;
  // Another run may have put its own proposal in the place of ours.
  while (loaded.sources.classified.entries.proposed !== loaded.sources.proposed)
    loaded = { ...(await loadSources(run, given.changes)), previews: given.previews, ahead: given.ahead };
  // No other run may build on what the keys of an atomic run have brought, as it may yet fail.
  const isPrivate = unsavedKeysOf(run).some((key) => !namedBy(key, given.sources.collections));
  const { records } = mount.store;
  const { sources } = loaded;
  const { start } = loaded.changes;
  // Generators may render pages before it is known.
  // eslint-disable-next-line prefer-const
  let selection: Selection | undefined;
  const givenParams = paramsGiver(run, sources, () => selection);
  const setup = setupOf(run, loaded, givenParams);
  const [deferred, ran] = [[] as string[], new Set<string>()];
  const cachedParts = new ByteCache(mount.state, run.isWriting && !mount.isDry, 'parts');
  if (run.generators === 'all') cachedParts.clear();
  const planningFrom = (view: SiteView): Planning => ({
    sources,
    records,
    addresses: mount.store.addresses.table,
    cachedParts,
    ran,
    renders: new Renders(setup, view),
    at: start.at,
    keyPosition: records.keyLog.position,
    mustRun: (id) => run.generators === 'all' || forced.has(id),
    runsVolatile: run.generators !== 'outdated',
    needsNoLists: (catalog) => run.keys.length === 0 && isOnDemand(run.only ?? [], catalog, request),
    // A page that is asked for by name must be fresh.
    deferred: run.defers && !run.only?.length ? deferred : undefined,
  });
  // A whole job stands for a new process, and so runs the generators that read nothing that Stasis can see.
  const earlier =
    isPrivate || run.generators === 'all' || (run.isWhole && mount.mode !== 'watch') ? undefined : mount.stages;
  // With no async generator, nothing waits from here to `adopt`, so that each plan amends the one before it.
  function* plan(): Task<[Planned, Planning]> {
    const amending = earlier && planningFrom(earlier.view);
    const amended = amending && (yield* amendStages(amending, earlier));
    if (amended) return [amended, amending];
    const afresh = planningFrom(new SiteView(new Catalog(sources), mount.mode, 0));
    return [yield* makeStages(afresh), afresh];
  }
  const running = drive(plan());
  const [made, planning] = running instanceof Promise ? await running : running;
  const { renders } = planning;
  const adopted = isPrivate
    ? { suspected: undefined, isVerified: false }
    : adopt({ ...run, at: start.at }, made, earlier, renders);
  const { catalog, holds } = made.stages;
  if (!proposal.isPending && !request.atomic) await storeGenerators({ ...run, at: start.at }, made.stages);
  selection = run.only && select(run.only, catalog, records, request);
  // An output can be owed for its removal, which must not make a dynamic page of it.
  const mayBeMade = (path: string): boolean => !run.pays.has(path) || records.outputs.get(path)?.dynamic !== undefined;
  const assigned = run.assigned.flatMap(
    (path) => catalog.at(path) ?? ((mayBeMade(path) && catalog.onDemand(path)) || []),
  );
  const isHeld = holder(holds);
  return {
    ...made.stages,
    snapshot: loaded,
    start,
    ahead: loaded.ahead,
    renders,
    selection,
    reach: reachOf(run, made.stages),
    isPreview: loaded.previews.length > 0,
    cached: new Map(),
    deferred,
    ran,
    ...adopted,
    asked: [...(selection?.specs.values() ?? []), ...assigned],
    proposed: [...(sources.proposed ?? [])].flatMap(([key, versions]) =>
      [...versions].flatMap(([id, version]) => (version && !version.failure && catalog.ofEntry(`${key}:${id}`)) || []),
    ),
    givenParams,
    isHeld(page: Spec | OutputRecord): boolean {
      if (holds.length === 0) return false;
      // A hook or a dynamic template makes a page only where no other is, and a hold may hide that other.
      const givesWay = 'origin' in page && (page.origin.kind === 'hook' || page.params !== undefined);
      const other = givesWay ? records.outputs.get(page.path) : undefined;
      return isHeld(page) || (other !== undefined && isHeld(other));
    },
  };
}

/** An atomic run saves its keys only once it is sure to write. */
export function unsavedKeysOf({ request, invalidates }: Run): readonly string[] {
  return request.atomic ? invalidates : [];
}

function setupOf(
  run: Run,
  { library, common, changes: { start } }: Loaded,
  givenParams: Plan['givenParams'],
): RenderSetup {
  const { mount, report, request } = run;
  // A preview saves no invalidation, and so takes its keys for changed by itself.
  const previewed = new Set(run.isWriting ? unsavedKeysOf(run) : request.invalidate);
  const { records } = mount.store;
  let ownFolders: string[] | undefined;
  return {
    library,
    common,
    loader: mount.loader,
    profiler: report.profiler,
    hasPlainData: mount.hasPlainData,
    keptBodies: run.defers ? mount.keptBodies : undefined,
    nodes: records,
    waits: run.waits,
    // Only a run that writes is sure to render by the site that the others see.
    renew: (reader) => records.nodes.add(reader, run.isWriting ? start.at : undefined),
    written({ path, owner }) {
      const record = run.isWriting && mount.destination.folder ? records.outputs.get(path) : undefined;
      const isFresh = record?.at === start.at && report.rendered.has(path);
      if (record?.owner !== owner || record.hash === undefined || (!isFresh && run.generators === 'all'))
        return undefined;
      return { record, isFresh, read: () => readIfIntact(`${mount.destination.folder}/${path}`, record.hash) };
    },
    bytes: new ByteCache(mount.state, run.isWriting && !run.request.offline),
    ownFolders: () => (ownFolders ??= [...new Set([...mount.unpublished(), mount.state])].filter(isAbsolute)),
    namedKeys: new Set(),
    previewed,
    warn: (problem) => void report.warnings.say(problem),
    keyStamp: (key) =>
      !previewed.has(key) ? records.keyStamp(key, start.turn) : run.isWriting ? String(run.at) : OVERTAKEN,
    paramsOf: (spec) => (spec.params ? Object.freeze({ ...givenParams(spec), ...spec.params }) : givenParams(spec)),
  };
}

/** Makes these the stages that the next plan amends, and finds the outputs that they may have made stale. */
function adopt(
  { mount, at }: Run,
  { stages, change }: Planned,
  earlier: Stages | undefined,
  renders: Renders,
): Pick<Plan, 'suspected' | 'isVerified'> {
  const isNews = !change || stages.catalog !== earlier?.catalog;
  const isInLine = mount.stages?.catalog === earlier?.catalog;
  if (!isNews && !isInLine) return { suspected: undefined, isVerified: false };
  if (isNews) mount.suspects.advance(stages, isInLine ? change : undefined, renders);
  // A build looks at the file system afresh for each run, so no plan of its can be amended.
  if (mount.mode !== 'build') mount.stages = stages;
  const isVerified = mount.suspects.resume();
  return { suspected: mount.suspects.begin(at, renders), isVerified };
}

/** Stores new results, but none over that of a run that began later. */
export async function storeGenerators({ mount: { store }, isWriting, at }: Run, { stages }: Stages): Promise<void> {
  const fresh = stages.flatMap(({ record }) => (record?.at === at ? record : []));
  const isNewest = ({ id }: { id: string }): boolean => {
    const stored = store.records.generators.get(id)?.at ?? 0;
    // A record from the future comes from a machine whose clock was wrong.
    return stored < at || (!store.isShared && stored > Date.now() + 1);
  };
  if (isWriting && fresh.some(isNewest)) await store.change((save) => save({ generators: fresh.filter(isNewest) }));
}

const namedKeys = new WeakMap<GeneratorRecord, Set<string>>();

function namedKeysOf(record: GeneratorRecord): Set<string> {
  const keys = namedKeys.get(record) ?? new Set(keysOf(record));
  return (namedKeys.set(record, keys), keys);
}

function reachOf({ mount, keys, entryKeys, among, isSiteChanged, isWriting }: Run, { stages, catalog }: Stages): Reach {
  const { depended, fresh, unmatched } = entryKeys;
  const isOfEntries = (key: string): boolean =>
    depended.has(key) || fresh.has(key) || namedBy(key, catalog.sources.collections) !== undefined;
  const generators = stages.flatMap(({ record }) => record ?? []);
  const reached = new Map<string, typeof generators>();
  const named = new Set<OutputRecord>();
  const unknown = [...new Set(keys)].filter((key) => {
    const records = mount.store.records.by('key', key);
    for (const record of records) if (among?.has(record.path) ?? true) named.add(record);
    for (const record of generators) if (namedKeysOf(record).has(key)) addToGroup(reached, key, record);
    return records.length === 0 && !reached.has(key) && (unmatched.has(key) || !isOfEntries(key));
  });
  const relisted = new Set([...reached.values()].flat().flatMap(({ template }) => template ?? []));
  const isFetched = isWriting && keys.some(isOfEntries);
  return { named: [...named], unknown, isSiteChanged: isSiteChanged || isFetched || reached.size > 0, relisted };
}
