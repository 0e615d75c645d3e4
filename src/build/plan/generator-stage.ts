// Whether a generator's last result will do, or its stored one, or whether it has to run.
import { isLater } from '../../controllers/rules.js';
import type { Ledger } from '../../output/ledger.js';
import { allInputs, type GeneratorRecord, keysOf } from '../../output/records.js';
import type { Renders } from '../../render/renders.js';
import type { Task } from '../../render/task.js';
import type { Catalog } from '../../site/catalog.js';
import type { Added } from '../../site/generated.js';
import type { DynamicTemplate } from '../../site/dynamic.js';
import { inputOf, isPassing, VOLATILE } from '../../site/inputs.js';
import type { Sources } from '../../site/sources.js';
import { type Change, readersOf } from '../due/readers.js';
import { describeItems, type Generator, itemsOf, readsOutside, runGenerator } from './generators.js';
import { specsIn, outcomesOfSpecs, type Stage } from './stage.js';
import { decodeResult } from './stored-results.js';

/** What one run brings to planning. */
export interface Planning {
  readonly sources: Sources;
  readonly renders: Renders;
  readonly records: Ledger;
  readonly at: number;
  readonly keyMark: number;
  /** Whether a generator must run, whatever it read. */
  mustRun(id: string): boolean;
  readonly ran: Set<string>;
  readonly runsVolatile: boolean;
  /** Whether the run is for pages of dynamic templates alone, which need no list. */
  needsNoLists(catalog: Catalog): boolean;
  /** Receives the outputs of generators that are left to a follow-up run. Without it, none is. */
  readonly deferred: string[] | undefined;
}

/** The pages of a dynamic template that have a file, also those from before it was renamed. */
export function writtenSoFar(
  { records, renders, sources }: Planning,
  template: DynamicTemplate | undefined,
  earlier?: Stage,
): Stage {
  const { view } = renders;
  if (!template) return { view, outcomes: outcomesOfSpecs([]), isSound: true };
  if (earlier?.turn === records.dynamicTurn) return { ...earlier, view };
  const { id } = template.spec;
  const owners = records
    .index('template')
    .keys()
    .filter((owner) => owner === id || !sources.reader.files.isFile(owner));
  const specs = owners
    .flatMap((owner) => records.by('template', owner))
    .flatMap(({ path, owner, hash, dynamic = {} }) => {
      const known = earlier?.turn === undefined ? undefined : earlier.outcomes.byKey.get(`/${path}`)?.spec;
      return hash === undefined
        ? []
        : (known ?? template.at(path) ?? (owner === id && template.within(dynamic)) ?? []) || [];
    });
  return { view, outcomes: outcomesOfSpecs(specs), isSound: true, turn: records.dynamicTurn };
}

/** The keys that made a generator run again. They stay on its record: that of a deleted row is named no more. */
function invalidatedKeys(stored: GeneratorRecord, { surroundings }: Renders): string[] {
  const inputs = new Set(allInputs(stored));
  return keysOf(stored)
    .map((key) => inputOf('key', key, surroundings.keyStamp(key)))
    .filter((input) => !inputs.has(input));
}

function isSame(a: GeneratorRecord, b: GeneratorRecord): boolean {
  return JSON.stringify({ ...a, at: 0 }) === JSON.stringify({ ...b, at: 0 });
}

/** `change` is what has happened since the `earlier` stage was made. */
export function* generatorStage(
  planning: Planning,
  generator: Generator,
  earlier: Stage | undefined,
  change: Change | undefined,
): Task<Stage> {
  const { sources, renders, records, deferred } = planning;
  const { view } = renders;
  const { rule, template } = generator;
  const { id } = rule.value;
  const stored = records.generators.get(id);
  const stands = (inputs: Iterable<string>): boolean =>
    !planning.mustRun(id) &&
    [...inputs].every((input) => (input === VOLATILE ? !planning.runsVolatile : renders.isCurrent(input)));

  function keep(stage: Stage, isSound: boolean): Stage {
    const { outcomes, closureHash = '' } = stage;
    const isDescribed = !change || ![...change.files].some((path) => outcomes.probed.has(path));
    const items = isDescribed ? undefined : [...outcomes.byKey.values()].flatMap(({ item }) => item ?? []);
    return {
      ...stage,
      view,
      isSound,
      failure: undefined,
      outcomes: items ? describeItems(generator, items, closureHash, sources) : outcomes,
    };
  }

  function fromStore(isSound: boolean): Stage | undefined {
    const values = stored?.template === template?.spec.id ? decodeResult<Added[]>(stored?.result, view) : undefined;
    const outcomes = values && describeItems(generator, itemsOf(generator, values), '', sources);
    return outcomes && { view, outcomes, record: stored, isStored: true, isSound };
  }

  /** Leaves it to a follow-up run, if all the pages that it gave can wait. */
  function defers({ outcomes }: Stage): boolean {
    const { byKey } = outcomes;
    if (byKey.size === 0 || !isEvery(byKey.values(), ({ spec }) => spec !== undefined && isLater(spec))) return false;
    for (const { path } of specsIn(outcomes)) deferred?.push(path);
    return true;
  }

  const mayDefer = deferred !== undefined && sources.sets.some(({ rules }) => rules.later);
  // Another process may have run it since.
  const last = earlier?.record && (!earlier.isStored || earlier.record.at === stored?.at) ? earlier : undefined;
  const asItWas = (): Stage =>
    (last && keep(last, false)) ??
    fromStore(false) ?? { ...writtenSoFar(planning, template, earlier), isSound: false, failure: undefined };
  if (last?.record && last.isSound && change && stands(readersOf(last.record).touchedBy(change)))
    return keep(last, true);
  if (template && planning.needsNoLists(view.catalog)) return asItWas();
  if (last && mayDefer && defers(last)) return keep(last, false);
  if (last?.record && !last.failure && !last.isSound && stands(allInputs(last.record))) return keep(last, true);
  const reused = !last && stored && readsOutside(stored) && stands(allInputs(stored)) && fromStore(true);
  if (reused) return reused;
  // Were it to run here, no other worker's last result would do, and all would run it in turn.
  const waiting = !last && mayDefer && fromStore(false);
  if (waiting && defers(waiting)) return waiting;
  try {
    planning.ran.add(id);
    const { items, inputs, closureHash, encoded } = yield* runGenerator(generator, renders, planning.at);
    const fresh = { id, at: planning.at, template: template?.spec.id, ...inputs, result: encoded };
    if (stored) fresh.inputs = [...new Set([...fresh.inputs, ...invalidatedKeys(stored, renders)])];
    const isStored = stored !== undefined || template !== undefined || allInputs(fresh).some(isPassing);
    const record = stored && isSame(stored, fresh) ? stored : fresh;
    return {
      view,
      outcomes: describeItems(generator, items, closureHash, sources),
      record,
      isStored,
      closureHash,
      isSound: true,
    };
  } catch (error) {
    // Lists go on showing its pages, which keep their files.
    return { ...asItWas(), failure: { error, file: rule.file, owners: [template?.spec.id ?? id], isBroad: true } };
  }
}

function isEvery<T>(items: Iterable<T>, test: (item: T) => boolean): boolean {
  for (const item of items) if (!test(item)) return false;
  return true;
}
