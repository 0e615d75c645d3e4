import { rulesOf } from '../controllers/rules.js';
import { SiteError } from '../errors.js';
import { allInputs, type GeneratorRecord, keysOf, type Records } from '../output/records.js';
import type { Surroundings } from '../render/context.js';
import { Session } from '../render/session.js';
import { Catalog } from '../site/catalog.js';
import type { DynamicTemplate } from '../site/dynamic.js';
import type { Entry } from '../site/entry.js';
import { hookEntries } from '../site/generated.js';
import { inputOf, isPassing } from '../site/reads.js';
import type { Sources } from '../site/sources.js';
import { SiteView } from '../site/view.js';
import type { Mode } from '../types.js';
import { type Counts, Freshness } from './freshness.js';
import { entriesOf, type MakerResult, type MakerRule, readsOutside, runMaker } from './makers.js';
import { decodeResult } from './stored-results.js';

/** When the stored result of a generator or list will do. */
export interface Policy {
  /** The inputs that must stand. */
  readonly counts: Counts;
  /** Whether one must run whatever its inputs say. */
  mustRun(id: string): boolean;
  /** Whether the run is for pages of dynamic templates alone, which need no list. */
  needsNoLists(catalog: Catalog): boolean;
}

export interface Planning {
  readonly sources: Sources;
  readonly surroundings: Surroundings;
  readonly records: Records;
  readonly mode: Mode;
  readonly at: number;
  keyStamp(this: void, key: string): string;
}

/** A generator or list that has a record. */
export interface Recorded {
  readonly rule: MakerRule;
  readonly record: GeneratorRecord;
}

/** Every page of a site, known before any renders. */
export interface Plan {
  readonly view: SiteView;
  readonly recorded: Recorded[];
  /** The dynamic templates that have an `expand` list. */
  readonly expanded: Set<string>;
  /** The ids of the generators and lists that ran for it. */
  readonly ran: Set<string>;
  readonly skippedLists: boolean;
  /** Set if it has dynamic pages because they were written so far: the records' turn for those. */
  readonly dynamicTurn: number | undefined;
}

/** Whether an earlier run's plan, made from the same files, is what planning would give now. */
export function stillHolds(plan: Plan, session: Session, { records, keyStamp }: Planning, policy: Policy): boolean {
  const { catalog } = plan.view;
  if (catalog.faults.some(({ isBroad }) => isBroad)) return false;
  if (plan.dynamicTurn !== undefined && plan.dynamicTurn !== records.dynamicTurn) return false;
  const needsNoLists = catalog.sources.templates.length > 0 && policy.needsNoLists(catalog);
  if (plan.skippedLists && !needsNoLists) return false;
  const freshness = new Freshness(session, keyStamp);
  const counts: Counts = (input) => isPassing(input) && policy.counts(input);
  return plan.recorded.every(({ rule, record }) => {
    if (records.generators.get(record.id)?.at !== record.at) return false;
    return (needsNoLists && 'expand' in rule.value) || (!policy.mustRun(record.id) && freshness.stands(record, counts));
  });
}

function writtenSoFar(template: DynamicTemplate, records: Records): Entry[] {
  const written = records.ownedBy(template.entry.id).filter(({ dynamic, hash }) => dynamic && hash !== undefined);
  return written.flatMap(({ path, dynamic = {} }) => template.at(path) ?? template.within(dynamic) ?? []);
}

/** The keys that made a generator run again. They stay on its record: that of a deleted row is named no more. */
function invalidatedKeys(stored: GeneratorRecord, { keyStamp }: Planning): string[] {
  const inputs = new Set(allInputs(stored));
  return keysOf(stored)
    .map((key) => inputOf('key', key, keyStamp(key)))
    .filter((input) => !inputs.has(input));
}

function isSame(a: GeneratorRecord, b: GeneratorRecord): boolean {
  return JSON.stringify({ ...a, at: 0 }) === JSON.stringify({ ...b, at: 0 });
}

/** Runs the generators and lists in order, each against the pages of those before it. */
export async function planSite(planning: Planning, policy: Policy): Promise<[Plan, Session]> {
  const { sources, records, mode } = planning;
  const catalog = new Catalog(sources);
  const session = new Session(planning.surroundings, new SiteView(catalog, mode));
  const rules = rulesOf(sources.sets, 'generate');
  const expanded = new Set(rules.flatMap(({ value }) => ('expand' in value ? value.template : [])));
  const skippedLists = expanded.size > 0 && policy.needsNoLists(catalog);
  const [recorded, ran] = [[] as Recorded[], new Set<string>()];
  let dynamicTurn: number | undefined;

  function addAll(entries: readonly Entry[]): void {
    for (const entry of entries) catalog.add(entry);
    if (entries.length > 0) session.advance(new SiteView(catalog, mode));
  }

  function fromRecords(template: DynamicTemplate | undefined): Entry[] {
    if (template) dynamicTurn = records.dynamicTurn;
    return template ? writtenSoFar(template, records) : [];
  }

  async function make(rule: MakerRule, template?: DynamicTemplate): Promise<Entry[]> {
    const { id } = rule.value;
    const stored = records.generators.get(id);
    const fromStore = (): Entry[] | undefined => {
      const isOwn = stored?.template === template?.entry.id;
      const result = isOwn ? decodeResult<MakerResult>(stored?.result, session.view) : undefined;
      if (stored && result) recorded.push({ rule, record: stored });
      return result && entriesOf(rule, { result, closureHash: '' }, session, template);
    };
    if (template && skippedLists) return fromStore() ?? fromRecords(template);
    const stands =
      stored &&
      readsOutside(stored) &&
      !policy.mustRun(id) &&
      new Freshness(session, planning.keyStamp).stands(stored, policy.counts);
    const reused = stands ? fromStore() : undefined;
    if (reused) return reused;
    try {
      ran.add(id);
      const run = await runMaker(rule, session, planning.at);
      const record = { id, at: planning.at, template: template?.entry.id, ...run.inputs, result: run.encoded };
      if (stored) record.inputs = [...new Set([...record.inputs, ...invalidatedKeys(stored, planning)])];
      if (stored || template || allInputs(record).some(isPassing))
        recorded.push({ rule, record: stored && isSame(stored, record) ? stored : record });
      return entriesOf(rule, run, session, template);
    } catch (error) {
      catalog.faults.push({ error, file: rule.file, owners: [template?.entry.id ?? id], isBroad: true });
      // Lists go on showing its pages, which keep their files.
      return fromStore() ?? fromRecords(template);
    }
  }

  for (const template of sources.templates) if (!expanded.has(template.entry.id)) addAll(fromRecords(template));
  for (const rule of rules) {
    const name = 'expand' in rule.value ? rule.value.template : undefined;
    const template = sources.templates.find(({ entry }) => entry.id === name);
    if (name === undefined || template) addAll(await make(rule, template));
    else if (catalog.byId.has(name) || !sources.reader.files.isFile(name)) {
      const error = new SiteError(
        `expand() needs a dynamic template, such as products/[id].html.eta, but ${name} is none`,
      );
      catalog.faults.push({ error, file: rule.file, owners: [name] });
    }
  }
  catalog.checkFolders();
  addAll(hookEntries(catalog));
  return [{ view: session.view, recorded, expanded, ran, skippedLists, dynamicTurn }, session];
}
