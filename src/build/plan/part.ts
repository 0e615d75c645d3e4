// Running one part of a generator, or an `expand` list, and turning its result into pages.
import { SiteError } from '../../base/errors.js';
import { digest } from '../../base/hash.js';
import { resolveFrom } from '../../base/paths.js';
import {
  describeValue,
  type Fingerprint,
  fingerprinter,
  freezer,
  isPlainObject,
  isSameValue,
  isThenable,
  ITEMS,
} from '../../base/values.js';
import { labelOf, type RuleOf } from '../../controllers/rules.js';
import { VOLATILE } from '../../graph/inputs.js';
import { flattened, isCurrent } from '../../graph/node.js';
import { blame, thrownBy } from '../../render/blame.js';
import { readingFor } from '../../render/context.js';
import type { Renders } from '../../render/renders.js';
import { type Task, wait } from '../../render/task.js';
import { placeOf } from '../../site/advice/key-line.js';
import type { DynamicTemplate } from '../../site/dynamic.js';
import { type Added, checkAdded, entryPageAt, generatedSpec } from '../../site/generated.js';
import type { Hold } from '../../site/holds.js';
import { detached, detachedNoting, isList, type SliceNames } from '../../site/queries/list.js';
import { Reads } from '../../site/reads/reads.js';
import { isDraft } from '../../site/scan/classify.js';
import type { Notes } from '../../site/scan/source-file.js';
import type { Sources } from '../../site/scan/sources.js';
import type { Spec } from '../../site/spec.js';
import type { AddedPage, GeneratorContext, Params } from '../../types/index.js';
import type { Moves } from './moves.js';
import { type Given, type Item, NONE, type GeneratorPart } from './stage.js';

const MOST_NESTED = 20;

/** A generator, or the list of a dynamic template. */
export interface GeneratorRule {
  readonly rule: RuleOf<'generate'>;
  readonly template: DynamicTemplate | undefined;
  readonly moves?: Moves | undefined;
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

/** Tells an item of `each` from the others. */
export function nameOfChild(item: unknown): string {
  if (typeof item === 'string' || typeof item === 'number') return JSON.stringify(item);
  const { hash, isPartial } = fingerprinter()(item);
  if (isPartial)
    throw new SiteError(`each() takes pages and plain data, but ${describeValue(item)} is or holds something else`);
  return hash;
}

function checkChildren(items: unknown): readonly unknown[] {
  if (isList(items)) return Reflect.get(items, ITEMS) as unknown[];
  if (typeof items !== 'object' || items === null || !(Symbol.iterator in items) || items instanceof Map)
    throw new SiteError(
      `each() needs a list, such as groups.keys(), not ${items instanceof Map ? 'a Map' : describeValue(items)}`,
    );
  const freeze = freezer(detached);
  return Array.from(items as Iterable<unknown>, (item) => freeze(item));
}

/** A value's fingerprints are taken at once, since that reads its lists, but need `closure` if it holds functions. */
type Taken =
  | Item
  | { key: string; given: Given }
  | { key: string; value: Added | Params; data: Fingerprint; content: Fingerprint };

/** Freezes a result and takes its fingerprints. An item that is as it was the last time stays the same object. */
function take(
  { template }: GeneratorRule,
  values: readonly (Added | Params)[],
  earlier: GeneratorPart | undefined,
  slices?: SliceNames,
): Taken[] {
  const [freeze, print, keys] = [freezer(detachedNoting(slices)), fingerprinter(), new Set<string>()];
  const byKey = earlier && new Map(earlier.items.map((item) => [item.key, item]));
  const comparable = template ? (params: unknown): unknown => params : withoutPure;
  return values.map((given) => {
    const name = template ? template.keyOf(given as Params) : (given as Added).path;
    const key = keys.has(name) ? `${name}\0${keys.size}` : name;
    const known = byKey?.get(key);
    keys.add(key);
    if (known?.given && isSameValue(comparable(given as Added), comparable(known.given.value as Added))) return known;
    const value = freeze(given);
    const { data, content } = template
      ? { data: undefined, content: template.madeFrom(value as Params) }
      : withoutPure(value as Added);
    return { key, value, data: print(data), content: print(content) };
  });
}

/** The page of an item. One that cannot be made is a hold of its own, and the others go on. */
function describe({ rule, template }: GeneratorRule, key: string, given: Given, sources: Sources): Item {
  const [added, notes] = [given.value as Added, { inputs: [], warnings: [] } as Notes];
  let [spec, hold] = [undefined as Spec | undefined, undefined as Hold | undefined];
  try {
    spec = template
      ? template.pageFor(given.value as Params, given.content)
      : generatedSpec(sources, rule, added, given, notes);
    if (!template && isDraft(spec) && !sources.drafts) spec = undefined;
  } catch (error) {
    hold = { error, file: rule.file, paths: template ? [] : [added.path], isOfMadePage: true };
  }
  return { key, given, spec, hold, inputs: notes.inputs.length > 0 ? [...notes.inputs] : NONE };
}

/** The items with their pages. One whose rules would say the same is left as it is. */
export function described(generator: GeneratorRule, taken: readonly Taken[], renders: Renders, closure = ''): Item[] {
  const { sources } = renders.view.catalog;
  const hashOf = ({ hash, isPartial }: Fingerprint): string => (isPartial ? hash + closure : hash);
  const items = taken.map((each) => {
    if ('value' in each)
      return describe(
        generator,
        each.key,
        { value: each.value, data: hashOf(each.data), content: hashOf(each.content) },
        sources,
      );
    if (!('inputs' in each)) return describe(generator, each.key, each.given, sources);
    return !each.given || (!each.hold && isCurrent(each, renders.check))
      ? each
      : describe(generator, each.key, each.given, sources);
  });
  // A list with no usable item, as when a parameter is misspelt, has failed: it is not an empty one.
  const { template } = generator;
  if (!template || !items.every(({ hold }) => hold)) return items;
  return items.map((item) => ({ ...item, hold: { ...(item.hold as Hold), owners: [template.spec.id] } }));
}

/** The items of a result that was stored. */
export function restored(
  generator: GeneratorRule,
  values: readonly (Added | Params)[],
  renders: Renders,
  earlier: GeneratorPart | undefined,
): Item[] {
  return described(generator, take(generator, values, earlier), renders);
}

/** Runs a part against the site so far. Throws a `SiteError` that has its place. */
export function* runPart(
  generator: GeneratorRule,
  args: readonly unknown[],
  earlier: GeneratorPart | undefined,
  renders: Renders,
  at: number,
  slices?: SliceNames,
): Task<GeneratorPart> {
  const { value: maker, folder, file } = generator.rule;
  const { setup, view } = renders;
  const { library, loader, profiler } = setup;
  const reads = new Reads(renders, { label: file, waitsFor: new Set(), isDone: false });
  for (const input of renders.codeInputs(folder)) reads.note(input);

  const [added, failed] = [[] as Added[], [] as Item[]];
  let children: readonly unknown[] = NONE;
  let [isFinished, isAsync, arePure, hasWarned] = [false, false, true, false];
  const checkOpen = (name: string): void => {
    if (isFinished)
      throw new SiteError(`${name}() was called after its generator had finished: await all that it starts`);
  };
  const find = (name: string): string => {
    const source = typeof name === 'string' ? resolveFrom(folder, name) : '';
    const isEntry = entryPageAt(view.catalog.sources, source) && view.site.page(source);
    return isEntry ? source : library.find(reads, 'template', [folder], name);
  };
  const add = (path: string, page: AddedPage): void => (
    checkOpen('add'),
    void added.push(checkAdded(find, folder, path, page))
  );
  const each = (items: unknown, options?: { pure?: boolean }): void => {
    checkOpen('each');
    arePure &&= options?.pure === true;
    if (args.length >= MOST_NESTED)
      throw new SiteError(
        `each() is nested deeper than the limit of ${MOST_NESTED}: look at the context's part before you call it`,
      );
    children = children.length > 0 ? [...children, ...checkChildren(items)] : checkChildren(items);
  };
  const fail: GeneratorContext['fail'] = (message, { path, ...cause } = {}) => {
    checkOpen('fail');
    const error = new SiteError(String(message), placeOf(cause, library.reader));
    const paths = path === undefined ? [] : [resolveFrom(folder, path)];
    failed.push({ key: `\0${failed.length}`, inputs: NONE, hold: { error, file, paths, isOfMadePage: true } });
  };
  const { read, load, warn: say, depends } = readingFor(setup, { reads, folders: [folder] });
  const warn: typeof say = (...said) => ((hasWarned = true), say(...said));
  const { site } = view;
  const moves = args.length === 0 ? generator.moves : undefined;
  if (moves) reads.note(moves.input);
  const work = (): unknown => {
    if (moves?.error) throw moves.error;
    return 'expand' in maker
      ? maker.expand({ read, load, warn, depends, site })
      : maker.generate({ read, load, warn, depends, site, add, each, fail, part: args, moves: moves?.list ?? NONE });
  };

  try {
    const label = (): string => `${labelOf(generator.rule)} #${maker.id.split('#').at(-1)}`;
    const returned = reads.run(profiler ? () => profiler.time('generator', label(), work) : work);
    isAsync = isThenable(returned);
    const list = yield* wait(returned);
    if (isAsync && reads.keysNamed === 0) reads.note(VOLATILE);
    const taken = reads.run(() =>
      take(generator, 'expand' in maker ? checkList(list, maker.template) : added, earlier, slices),
    );
    const hasClosures = taken.some((item) => 'value' in item && (item.data.isPartial || item.content.isPartial));
    if (hasClosures) reads.noteAsked();
    const trace = reads.finish();
    // It stands for all that the functions in the result may hold.
    const closure = (): string =>
      digest([...trace.inputs, ...(trace.contents ?? []), trace.inputs.includes(VOLATILE) ? at : ''].join('\n'));
    const items = described(generator, taken, renders, hasClosures ? closure() : '');
    // What a page's content was made from differs by stage, so a part has those inputs for its own.
    return {
      inputs: flattened(trace, setup.nodes),
      args,
      items: failed.length > 0 ? [...items, ...failed] : items,
      children,
      arePure,
      hasWarned,
    };
  } catch (error) {
    throw thrownBy({ spec: undefined, reads, isAsync }, blame(error, loader, file, true));
  } finally {
    isFinished = true;
  }
}
