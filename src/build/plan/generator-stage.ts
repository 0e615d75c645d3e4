// Whether a generator's last result will do, or its stored one, or whether it has to run.
import { isSameList } from '../../base/tables.js';
import type { ByteCache } from '../../files/byte-cache.js';
import { inputOf, isPassing, VOLATILE } from '../../graph/inputs.js';
import { type Check, type GraphNode, isCurrent, keysOf } from '../../graph/node.js';
import type { AddressTable } from '../../output/addresses.js';
import { RecordSet } from '../../output/record-set.js';
import type { GeneratorRecord } from '../../output/records.js';
import type { Renders } from '../../render/renders.js';
import type { Task } from '../../render/task.js';
import type { Catalog } from '../../site/catalog.js';
import type { DynamicTemplate } from '../../site/dynamic.js';
import type { Added } from '../../site/generated.js';
import type { Sources } from '../../site/scan/sources.js';
import type { Change } from '../due/topics.js';
import { movesIn } from './moves.js';
import { described, type GeneratorRule, restored, runPart } from './part.js';
import { PartCache } from './part-cache.js';
import { runParts, suspectsOf, withChanges } from './parts.js';
import { type GeneratorPart, itemOf, itemsIn, NONE, replaced, type Revised, ROOT, type Stage } from './stage.js';
import { decodeResult, encodeResult } from './stored-results.js';

/** What one run brings to planning. */
export interface Planning {
  readonly sources: Sources;
  readonly renders: Renders;
  readonly records: RecordSet;
  readonly addresses: AddressTable;
  readonly cachedParts: ByteCache;
  readonly at: number;
  readonly keyPosition: number;
  /** Whether a generator must run, whatever it read. */
  mustRun(id: string): boolean;
  readonly ran: Set<string>;
  readonly runsVolatile: boolean;
  /** Whether the run is for pages of dynamic templates alone, which need no list. */
  needsNoLists(catalog: Catalog): boolean;
  /** Receives the ids of the generators that are left to a follow-up run. Without it, none is. */
  readonly deferred: string[] | undefined;
}

/** The pages of a dynamic template that have a file, also those from before it was renamed. */
export function writtenSoFar(
  { records, sources }: Planning,
  template: DynamicTemplate | undefined,
  earlier: Stage,
): Revised {
  if (!template) return replaced(earlier, NONE);
  if (earlier.turn === records.dynamicTurn) return [earlier, NONE];
  const { id } = template.spec;
  const known = new Map(earlier.turn === undefined ? [] : itemsIn(earlier).map(({ key, spec }) => [key, spec]));
  const specs = records
    .index('template')
    .keys()
    .filter((owner) => owner === id || !sources.reader.files.isFile(owner))
    .flatMap((owner) => records.by('template', owner))
    .filter(({ hash }) => hash !== undefined)
    .map(
      ({ path, owner, dynamic = {} }) =>
        known.get(`/${path}`) ?? template.at(path) ?? (owner === id && template.within(dynamic)),
    );
  const items = [...new Map(specs.flatMap((spec) => (spec ? [[spec.id, itemOf(spec)]] : []))).values()];
  const [stage, revisions] = replaced(earlier, items);
  return [{ ...stage, turn: records.dynamicTurn }, revisions];
}

/** Whether it read outside data, so that its result is worth storing. */
export function readsOutside({ inputs }: GraphNode): boolean {
  return inputs.some((input) => input === VOLATILE || input.startsWith('key:'));
}

/** The keys that made a generator run again. They stay on its record: that of a deleted row is named no more. */
function invalidatedKeys(stored: GeneratorRecord, { setup }: Renders): string[] {
  const inputs = new Set(stored.inputs);
  return keysOf(stored)
    .map((key) => inputOf('key', key, setup.keyStamp(key)))
    .filter((input) => !inputs.has(input));
}

/** What the store is to have of a generator that has run: all its parts as one. */
function recordOf(
  stage: Stage,
  { rule, template }: GeneratorRule,
  stored: GeneratorRecord | undefined,
  at: number,
): GeneratorRecord {
  const inputs = [...new Set(stage.parts.values().flatMap((part) => part.inputs))];
  const values = (): unknown => itemsIn(stage).map(({ given }) => given?.value);
  // What `fail` has said is not stored, so the next process runs the generator to hear it.
  const isStorable = template ?? (readsOutside({ inputs }) && itemsIn(stage).every(({ given }) => given));
  const result = isStorable ? encodeResult(values())?.toString('base64') : undefined;
  const isSame =
    stored?.template === template?.spec.id && stored?.result === result && isSameList(stored?.inputs, inputs);
  return stored && isSame ? stored : { id: rule.value.id, at, template: template?.spec.id, inputs, result };
}

/** `change` is what has happened since the `earlier` stage was made. */
export function generatorStage(
  planning: Planning,
  generator: GeneratorRule,
  earlier: Stage,
  change: Change | undefined,
): Task<Revised> {
  const { value } = generator.rule;
  const key = 'moves' in value ? value.moves : undefined;
  if (key === undefined) return stageOf(planning, generator, earlier, change);
  const moves = movesIn(planning.renders.view.catalog, planning.addresses, key, earlier.moves, change);
  return stageOf(planning, { ...generator, moves }, { ...earlier, moves }, change);
}

function* stageOf(
  planning: Planning,
  generator: GeneratorRule,
  earlier: Stage,
  change: Change | undefined,
): Task<Revised> {
  const { sources, renders, records, deferred, at } = planning;
  const { rule, template, moves } = generator;
  const { id } = rule.value;
  const stored = records.generators.get(id);
  const check: Check = {
    isCurrent: (input) =>
      input === VOLATILE ? !planning.runsVolatile : input === moves?.input || renders.isCurrent(input),
  };
  const mustRun = planning.mustRun(id);
  // Another process may have run it since.
  const isLast = earlier.id === id && (!earlier.record || earlier.record.at === stored?.at);
  const canWait = (stage: Stage): boolean => deferred !== undefined && stage.size > 0 && stage.urgent === 0;
  // Its lists may be as long as the site, and the follow-up has time for those.
  const mayBeStale = (input: string): boolean =>
    (canWait(earlier) && input.startsWith('query:')) || !check.isCurrent(input);
  const suspects = isLast && change ? suspectsOf(earlier, change, mayBeStale) : new Set([ROOT]);
  if (moves && !earlier.parts.get(ROOT)?.inputs.includes(moves.input)) suspects.add(ROOT);
  if (isLast && !mustRun && suspects.size === 0) return [earlier, NONE];

  /** The suspects that have not run get their pages from the rules again. */
  function withRules(changes: Map<string, GeneratorPart | undefined>, terms: Partial<Stage>): Revised {
    for (const key of isLast ? suspects : []) {
      const part = earlier.parts.get(key);
      if (!part || changes.has(key) || part.items.every((item) => isCurrent(item, check))) continue;
      changes.set(key, { ...part, items: described(generator, part.items, renders) });
    }
    const [stage, revisions] = withChanges(earlier, changes);
    return [{ ...stage, id, failure: undefined, turn: undefined, ...terms }, revisions];
  }
  function fromStore(left: string[]): Revised | undefined {
    const text = stored?.template === template?.spec.id ? stored?.result : undefined;
    const values = text === undefined ? undefined : decodeResult<Added[]>(Buffer.from(text, 'base64'), renders.view);
    if (!values) return undefined;
    const [stage, revisions] = replaced(
      earlier,
      restored(generator, values, renders, earlier.parts.get(ROOT)),
      stored?.inputs,
    );
    return [{ ...stage, id, record: stored, suspects: new Set(left) }, revisions];
  }
  const asItWas = (): Revised =>
    isLast
      ? withRules(new Map(), { suspects })
      : (fromStore([ROOT]) ?? writtenSoFar(planning, template, { ...earlier, failure: undefined }));
  /** Leaves it to a follow-up run, if all the pages that it gave can wait. */
  function defers(stage: Stage): boolean {
    if (canWait(stage)) deferred?.push(id);
    return canWait(stage);
  }

  if (template && planning.needsNoLists(renders.view.catalog)) return asItWas();
  const isStale = (key: string): boolean =>
    earlier.suspects.has(key) && earlier.failure ? true : !isCurrent(earlier.parts.get(key) as GeneratorPart, check);
  const isWhole = mustRun || !isLast;
  if (isLast && defers(earlier)) return asItWas();
  const stale = isWhole ? [ROOT] : [...suspects].filter(isStale);
  if (stale.length === 0) return withRules(new Map(), { suspects: new Set() });
  const reused = !isLast && !mustRun && stored && readsOutside(stored) && isCurrent(stored, check) && fromStore([]);
  if (reused) return reused;
  // Were it to run here, no other worker's last result would do, and all would run it in turn.
  const waiting = !isLast && deferred && sources.sets.some(({ rules }) => rules.later) ? fromStore([ROOT]) : undefined;
  if (waiting && defers(waiting[0])) return waiting;

  try {
    planning.ran.add(id);
    const changes = yield* runParts(earlier, stale, isWhole, {
      run: (args, last, slices) => runPart(generator, args, last, renders, at, slices),
      cacheOf: (parent) => new PartCache(planning.cachedParts, generator, renders, parent, !mustRun),
    });
    const root = changes.get(ROOT);
    if (root && stored)
      changes.set(ROOT, { ...root, inputs: [...new Set([...root.inputs, ...invalidatedKeys(stored, renders)])] });
    const isStored = stored ?? template ?? [...changes.values()].some((part) => part?.inputs.some(isPassing));
    const [stage, revisions] = withRules(changes, { suspects: new Set() });
    return [{ ...stage, record: isStored ? recordOf(stage, generator, stored, at) : undefined }, revisions];
  } catch (error) {
    // Lists go on showing its pages, which keep their files.
    if (isWhole) for (const [key] of earlier.parts.entries()) suspects.add(key);
    const [stage, revisions] = asItWas();
    return [
      { ...stage, failure: { error, file: rule.file, owners: [template?.spec.id ?? id], isBroad: true } },
      revisions,
    ];
  }
}
