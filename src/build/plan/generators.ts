// Running one generator or `expand` list, and turning its result into pages.
import { labelOf, type RuleOf } from '../../controllers/rules.js';
import { SiteError } from '../../errors.js';
import { digest } from '../../hash.js';
import { allInputs, type Inputs } from '../../output/records.js';
import { resolveFrom } from '../../paths.js';
import { blame } from '../../render/blame.js';
import { readingFor } from '../../render/context.js';
import type { Renders } from '../../render/renders.js';
import { type Task, wait } from '../../render/task.js';
import { isDraft } from '../../site/classify.js';
import type { DynamicTemplate } from '../../site/dynamic.js';
import { type Added, checkAdded, entryPageAt, generatedSpec } from '../../site/generated.js';
import { inputOf, VOLATILE } from '../../site/inputs.js';
import { detached } from '../../site/list.js';
import { Reads } from '../../site/reads.js';
import { type Notes, probesHold } from '../../site/source-file.js';
import type { Sources } from '../../site/sources.js';
import { entryOf } from '../../site/spec.js';
import type { AddedPage, Params } from '../../types.js';
import {
  describeValue,
  type Fingerprint,
  fingerprinter,
  freezer,
  isPlainObject,
  isSameValue,
  isThenable,
} from '../../values.js';
import { type Item, type Outcome, type Outcomes, outcomesOf } from './stage.js';
import { encodeResult } from './stored-results.js';

/** A generator, or the list of a dynamic template, with what it gave the last time. */
export interface Generator {
  readonly rule: RuleOf<'generate'>;
  readonly template: DynamicTemplate | undefined;
  readonly earlier: Outcomes | undefined;
}

export interface Result {
  readonly items: readonly Item[];
  readonly inputs: Inputs;
  readonly closureHash: string;
  /** The items as they are stored, if they are worth that and can be. */
  readonly encoded: string | undefined;
}

/** Whether it read outside data, so that its result is worth storing. */
export function readsOutside(record: Inputs): boolean {
  return allInputs(record).some((input) => input === VOLATILE || input.startsWith('key:'));
}

function checkList(list: unknown, template: string): Params[] {
  if (!Array.isArray(list))
    throw new SiteError(`expand('${template}') must return a list of params, not ${describeValue(list)}`);
  return list.map((params: unknown) => {
    if (isPlainObject(params)) return params;
    if (typeof params === 'object' && params !== null && !Array.isArray(params)) return { ...params };
    throw new SiteError(`expand('${template}') must list objects, such as { id: 42 }, not ${describeValue(params)}`);
  });
}

/** A content function that is `pure` is told from others by its code alone. */
function withoutPure(added: Added): Added {
  return added.pure && typeof added.content === 'function'
    ? { ...added, content: `\0${String(added.content)}` }
    : added;
}

/** Freezes a result and takes its fingerprints. An item that is as it was the last time stays the same object. */
export function itemsOf({ template, earlier }: Generator, values: readonly (Added | Params)[]): Item[] {
  const [freeze, take, keys] = [freezer(detached), fingerprinter(), new Set<string>()];
  return values.map((given) => {
    const name = template ? template.keyOf(given as Params) : (given as Added).path;
    const key = keys.has(name) ? `${name}\0${keys.size}` : name;
    const known = earlier?.byKey.get(key)?.item;
    keys.add(key);
    const comparable = template ? (params: unknown): unknown => params : withoutPure;
    if (known && isSameValue(comparable(given as Added), comparable(known.value as Added))) return known;
    const value = freeze(given);
    const { data, content } = template
      ? { data: undefined, content: template.madeFrom(value as Params) }
      : withoutPure(value as Added);
    return { key, value, data: take(data), content: take(content) };
  });
}

/** Runs a generator or list against the site so far. Throws a `SiteError` that has its place. */
export function* runGenerator(generator: Generator, renders: Renders, at: number): Task<Result> {
  const { value: maker, folder, file } = generator.rule;
  const { surroundings, view } = renders;
  const { library, loader, profiler } = surroundings;
  const reads = new Reads(renders, { label: file, waitsFor: new Set(), isDone: false });
  for (const input of surroundings.common) reads.note(input);
  reads.note(inputOf('scope', folder, view.catalog.sources.describer.scopes.of(folder).signature));
  const added: Added[] = [];
  let isFinished = false;
  const find = (name: string): string => {
    const source = typeof name === 'string' ? resolveFrom(folder, name) : '';
    const isEntry = entryPageAt(view.catalog.sources, source) && view.site.page(source);
    return isEntry ? source : library.find(reads, 'template', [folder], name);
  };
  const add = (path: string, page: AddedPage): void => {
    if (isFinished) throw new SiteError('add() was called after its generator had finished: await all that it starts');
    added.push(checkAdded(find, folder, path, page));
  };
  const context = { ...readingFor(surroundings, { reads, folders: [folder] }), site: view.site };
  const work = (): unknown => ('expand' in maker ? maker.expand(context) : maker.generate({ ...context, add }));
  try {
    const label = `${labelOf(generator.rule)} #${maker.id.split('#').at(-1)}`;
    const returned = reads.run(profiler ? () => profiler.time('generator', label, work) : work);
    const list = yield* wait(returned);
    if (isThenable(returned) && reads.keysNamed === 0) reads.note(VOLATILE);
    const items = reads.run(() => itemsOf(generator, 'expand' in maker ? checkList(list, maker.template) : added));
    const hasClosures = items.some(({ data, content }) => data.isPartial || content.isPartial);
    if (hasClosures) reads.noteAsked();
    const inputs = reads.finish();
    const moment = inputs.inputs.includes(VOLATILE) ? at : '';
    const closureHash = hasClosures ? digest([...inputs.inputs, ...(inputs.contents ?? []), moment].join('\n')) : '';
    const isWorthStoring = 'expand' in maker || readsOutside(inputs);
    return {
      items,
      inputs,
      closureHash,
      encoded: isWorthStoring ? encodeResult(items.map(({ value }) => value)) : undefined,
    };
  } catch (error) {
    throw blame(error, loader, file, true);
  } finally {
    isFinished = true;
  }
}

/** The pages of a result. One that cannot be made is a hold of its own, and the others go on. */
export function describeItems(
  generator: Generator,
  items: readonly Item[],
  closureHash: string,
  sources: Sources,
): Outcomes {
  const { rule, template, earlier } = generator;
  const hashOf = ({ hash, isPartial }: Fingerprint): string => (isPartial ? hash + closureHash : hash);
  const describe = (item: Item): Outcome => {
    const known = earlier?.byKey.get(item.key);
    const shown = template ? undefined : entryPageAt(sources, (item.value as Added).template);
    const isSameEntry = (known?.spec && entryOf(known.spec)) === (shown && entryOf(shown));
    if (known?.item === item && !known.hold && isSameEntry && probesHold(sources.reader.files, known.probes))
      return known;
    const [added, notes] = [item.value as Added, { probes: [], warnings: [] } as Notes];
    const { probes } = notes;
    try {
      if (template) return { item, probes, spec: template.pageFor(item.value as Params, hashOf(item.content)) };
      const spec = generatedSpec(
        sources,
        rule,
        added,
        { data: hashOf(item.data), content: hashOf(item.content) },
        notes,
      );
      return { item, probes, spec: isDraft(spec) && !sources.drafts ? undefined : spec };
    } catch (error) {
      return {
        item,
        probes,
        hold: { error, file: rule.file, paths: template ? [] : [added.path], isOfMadePage: true },
      };
    }
  };
  const outcomes = outcomesOf(new Map(items.map((item) => [item.key, describe(item)])));
  // A list with no usable item, as when a parameter is misspelt, has failed: it is not an empty one.
  if (!template || outcomes.holds.length < items.length) return outcomes;
  return { ...outcomes, holds: outcomes.holds.map((hold) => ({ ...hold, owners: [template.spec.id] })) };
}
