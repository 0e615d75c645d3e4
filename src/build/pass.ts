import { remember } from '../maps.js';
import { type OutputRecord, OVERTAKEN, type Records } from '../output/records.js';
import type { Start } from '../output/writer.js';
import type { Surroundings } from '../render/context.js';
import { Session } from '../render/session.js';
import type { Catalog } from '../site/catalog.js';
import { DynamicTemplate } from '../site/dynamic.js';
import type { Entry } from '../site/entry.js';
import { holder } from '../site/faults.js';
import type { Params } from '../types.js';
import { freezer } from '../values.js';
import { ALL, ALL_BUT_VOLATILE, Freshness } from './freshness.js';
import { readsOutside } from './makers.js';
import type { Outcome } from './outcome.js';
import { type Plan, type Planning, planSite, type Policy, stillHolds } from './plan.js';
import type { RunRequest } from './request.js';
import { pageNamed, select, type Selection, selectOutputs } from './select.js';
import type { Snapshot, Workspace } from './workspace.js';

/** The last plan of each snapshot. With it, a warm job costs the same on a site of any size. */
const plans = new WeakMap<Snapshot, Plan>();

/** One go at a request: the site as it is planned, and what the request asks of it. */
export class Pass {
  readonly records: Records;
  readonly keys: readonly string[];
  /** The request is about the whole site, not about some paths or keys. */
  readonly isWhole: boolean;
  readonly isWriting: boolean;
  /** The keys that its hooks and generators named. */
  readonly namedKeys = new Set<string>();
  plan!: Plan;
  session!: Session;
  freshness!: Freshness;
  /** Absent when the request has no `only`. */
  selection: Selection | undefined;
  /** The records of each dynamic template, by the params in their paths. */
  private readonly dynamicRecords = new Map<string, Map<string, OutputRecord>>();
  private holds = holder([]);
  private readonly params: Params;
  /** The dynamic templates that have a list, which is known before the plan is. */
  private readonly listed: ReadonlySet<string>;

  constructor(
    readonly workspace: Workspace,
    readonly snapshot: Snapshot,
    readonly request: RunRequest,
    readonly start: Start,
    readonly outcome: Outcome,
  ) {
    this.records = workspace.manifest.records;
    this.keys = request.invalidate ?? [];
    this.isWhole = request.only === undefined && (request.invalidate === undefined || request.incremental === true);
    this.isWriting = request.write !== false;
    this.params = freezer()({ ...request.params });
    const makers = snapshot.sources.sets.flatMap(({ rules }) => rules.generate ?? []);
    this.listed = new Set(makers.flatMap(({ value }) => ('expand' in value ? value.template : [])));
  }

  get catalog(): Catalog {
    return this.plan.view.catalog;
  }

  /** A preview stores no invalidation, and so takes its keys for changed by itself. */
  readonly keyStamp = (key: string): string =>
    !this.isWriting && this.keys.includes(key) ? OVERTAKEN : this.records.keyStamp(key, this.start.turn);

  /** Whether a fault keeps a page from being rendered or removed. */
  isHeld(page: Entry | OutputRecord): boolean {
    if (this.catalog.faults.length === 0) return false;
    // A hook or a dynamic template makes a page only where no other is, and a fault may hide that other.
    const givesWay = 'origin' in page && (page.origin.kind === 'hook' || page.params !== undefined);
    const earlier = givesWay ? this.records.outputs.get(page.path) : undefined;
    return this.holds(page) || (earlier !== undefined && this.holds(earlier));
  }

  /** The params that a page is written with, but for those of its path. */
  givenParams(entry: Entry): Params {
    const isUnlisted = entry.params !== undefined && !this.listed.has(entry.owner);
    const isAskedFor = this.request.step?.name !== 'part' && this.selection?.entries.has(entry.id) === true;
    const isReached = this.request.invalidate !== undefined && !this.isWhole && !isAskedFor;
    const isRecalled = isUnlisted ? !this.selection?.exact.has(entry.id) : isReached;
    const recorded = isRecalled ? this.recordOf(entry)?.params : undefined;
    return recorded ? freezer()({ ...recorded, ...this.params }) : this.params;
  }

  /** Plans the site, and finds what `only` names in it. */
  async planAndSelect(forced: ReadonlySet<string> = new Set()): Promise<void> {
    const { request, snapshot, records } = this;
    const planning = this.planning();
    const policy = this.policy(forced);
    const known = this.isPlainBuild ? undefined : plans.get(snapshot);
    const session = known && new Session(planning.surroundings, known.view);
    [this.plan, this.session] =
      known && session && stillHolds(known, session, planning, policy)
        ? [{ ...known, ran: new Set() }, session]
        : await planSite(planning, policy);
    plans.set(snapshot, this.plan);
    this.holds = holder(this.catalog.faults);
    this.freshness = new Freshness(this.session, this.keyStamp);
    const { only } = request;
    this.selection =
      only &&
      (request.step?.name === 'part'
        ? selectOutputs(only, this.catalog)
        : select(only, this.catalog, records, request));
  }

  /** The generators whose stored result will not do for pages that are asked for by name: those must be fresh. */
  generatorsBehind(entries: readonly Entry[]): Set<string> {
    const { selection, plan, request } = this;
    if (!selection || request.incremental || (request.step && request.step.name !== 'plan')) return new Set();
    const owners = new Set(entries.filter(({ id }) => selection.entries.has(id)).map(({ owner }) => owner));
    const mayAddMore = selection.unresolved.length > 0 || selection.matchers.length > 0;
    const stored = plan.recorded.filter(({ record }) => readsOutside(record) && !plan.ran.has(record.id));
    return new Set(stored.map(({ record }) => record.id).filter((id) => mayAddMore || owners.has(id)));
  }

  private get isPlainBuild(): boolean {
    const { incremental, step } = this.request;
    return this.isWhole && !incremental && step?.name !== 'finish';
  }

  /** A dynamic page keeps its params when a route moves it. */
  private recordOf(entry: Entry): OutputRecord | undefined {
    const record = this.records.outputs.get(entry.path);
    if (record?.owner === entry.owner || !entry.params || this.selection)
      return record?.owner === entry.owner ? record : undefined;
    const byParams = remember(this.dynamicRecords, entry.owner, () => {
      return new Map(this.records.ownedBy(entry.owner).map((each) => [JSON.stringify(each.dynamic), each]));
    });
    return byParams.get(JSON.stringify(DynamicTemplate.pathParams(entry)));
  }

  private policy(forced: ReadonlySet<string>): Policy {
    const { request, isPlainBuild } = this;
    const { only = [], step } = request;
    const isForKeysAlone = !this.isWhole && only.length === 0;
    const isDynamic = (catalog: Catalog, name: unknown): boolean =>
      typeof name === 'string' && pageNamed(catalog, name, request)?.params !== undefined;
    return {
      counts: isForKeysAlone || (step && step.name !== 'plan') ? ALL_BUT_VOLATILE : ALL,
      mustRun: (id) => isPlainBuild || forced.has(id),
      needsNoLists: (catalog) =>
        only.length > 0 && this.keys.length === 0 && only.every((name) => isDynamic(catalog, name)),
    };
  }

  private planning(): Planning {
    const { workspace, snapshot, keyStamp, records } = this;
    const surroundings: Surroundings = {
      library: snapshot.library,
      loader: workspace.loader,
      profiler: this.outcome.profiler,
      common: snapshot.common,
      warn: (problem) => void this.outcome.warnings.say(problem),
      keyStamp: (key) => (this.namedKeys.add(key), keyStamp(key)),
      paramsOf: (entry) =>
        entry.params ? Object.freeze({ ...this.givenParams(entry), ...entry.params }) : this.givenParams(entry),
    };
    return { sources: snapshot.sources, surroundings, records, mode: workspace.mode, at: this.start.at, keyStamp };
  }
}
