// Running one generator or `expand` list, and turning its result into pages.
import { labelOf, type RuleOf } from '../controllers/rules.js';
import { SiteError } from '../errors.js';
import { digest } from '../hash.js';
import { allInputs, type Inputs } from '../output/records.js';
import { blame } from '../render/blame.js';
import { readingFor } from '../render/context.js';
import type { Session } from '../render/session.js';
import { isDraft } from '../site/classify.js';
import type { DynamicTemplate } from '../site/dynamic.js';
import type { Entry } from '../site/entry.js';
import type { Fault } from '../site/faults.js';
import { type Added, checkAdded, generatedEntry } from '../site/generated.js';
import { inputOf, Reads, VOLATILE } from '../site/reads.js';
import type { AddedPage, Params } from '../types.js';
import { describeValue, fingerprinter, freezer, isPlainObject, isThenable } from '../values.js';
import { encodeResult } from './stored-results.js';

export type MakerRule = RuleOf<'generate'>;

/** The calls of `add`, or the params of an `expand` list. */
export type MakerResult = readonly (Added | Params)[];

export interface MakerRun {
  readonly result: MakerResult;
  readonly inputs: Inputs;
  /** Stands for all that the functions in its result may hold. */
  readonly closureHash: string;
  /** The result as it is stored, if it is worth that and can be. */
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

/** Runs a generator or list against the site so far. Rejects with a `SiteError` that has its place. */
export async function runMaker(rule: MakerRule, session: Session, at: number): Promise<MakerRun> {
  const { value: maker, folder, file } = rule;
  const { surroundings, view } = session;
  const { library, loader, profiler } = surroundings;
  const reads = new Reads(session, { label: file, waitsFor: new Set(), isDone: false });
  for (const input of surroundings.common) reads.note(input);
  reads.note(inputOf('scope', folder, view.catalog.sources.describer.scopes.of(folder).signature));
  const added: Added[] = [];
  let isFinished = false;
  const add = (path: string, page: AddedPage): void => {
    if (isFinished) throw new SiteError('add() was called after its generator had finished: await all that it starts');
    added.push(checkAdded((name) => library.find(reads, 'template', [folder], name), folder, path, page));
  };
  const context = {
    ...readingFor(surroundings, { reads, folders: [folder] }),
    site: view.site,
  };
  const work = (): unknown => ('expand' in maker ? maker.expand(context) : maker.generate({ ...context, add }));
  try {
    const returned = reads.run(
      profiler ? () => profiler.time('generator', `${labelOf(rule)} #${maker.id.split('#').at(-1)}`, work) : work,
    );
    const list: unknown = await returned;
    if (isThenable(returned) && reads.keysNamed === 0) reads.note(VOLATILE);
    const result = reads.run(() => freezer()('expand' in maker ? checkList(list, maker.template) : added));
    // A stored result must be made again when any list in it would differ, looked into or not.
    const encoded =
      'expand' in maker || readsOutside(reads.finish()) ? reads.run(() => encodeResult(result)) : undefined;
    const inputs = reads.finish();
    let closureHash: string | undefined;
    return {
      result,
      inputs,
      encoded,
      get closureHash() {
        const asked = [...(reads.asked ?? [])].map(({ dataInput }) => dataInput);
        const moment = inputs.inputs.includes(VOLATILE) ? at : '';
        return (closureHash ??= digest([...inputs.inputs, ...(inputs.contents ?? []), ...asked, moment].join('\n')));
      },
    };
  } catch (error) {
    throw blame(error, loader, file, true);
  } finally {
    isFinished = true;
  }
}

/** The pages of a result. One that cannot be made is a fault of its own, and the others go on. */
export function entriesOf(
  rule: MakerRule,
  run: Pick<MakerRun, 'result' | 'closureHash'>,
  { view }: Session,
  template?: DynamicTemplate,
): Entry[] {
  const { sources, faults } = view.catalog;
  const take = fingerprinter();
  const hashOf = (value: unknown): string => {
    const { hash, isPartial } = take(value);
    return isPartial ? hash + run.closureHash : hash;
  };
  const failures: Fault[] = [];
  const entries = run.result.flatMap((item) => {
    const added = item as Added;
    try {
      if (template) return template.pageFor(item as Params, hashOf);
      const entry = generatedEntry(sources, rule, added, { data: hashOf(added.data), content: hashOf(added.content) });
      return isDraft(entry) && !sources.drafts ? [] : entry;
    } catch (error) {
      failures.push({ error, file: rule.file, paths: template ? [] : [added.path], isOfMadePage: true });
      return [];
    }
  });
  // A list with no usable item, as when a parameter is misspelt, has failed: it is not an empty one.
  const owners = template && entries.length === 0 ? [template.entry.id] : [];
  for (const failure of failures) faults.push({ ...failure, owners });
  return entries;
}
