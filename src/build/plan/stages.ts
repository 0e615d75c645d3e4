// The pages of a site: those of its sources, then those of each generator, which sees the ones before it.
import { SiteError } from '../../base/errors.js';
import { Table } from '../../base/tables.js';
import { thresholds } from '../../base/thresholds.js';
import { rulesOf } from '../../controllers/rules.js';
import type { Task } from '../../render/task.js';
import { Catalog } from '../../site/catalog.js';
import { hookSpecs } from '../../site/generated.js';
import type { Hold } from '../../site/holds.js';
import { SiteView } from '../../site/queries/view.js';
import { type Difference, differenceOf } from '../../site/reads/fields.js';
import { type Notes, pathsSeenBy } from '../../site/scan/source-file.js';
import type { Revision } from '../../site/spec.js';
import type { Change } from '../due/topics.js';
import { generatorStage, type Planning, writtenSoFar } from './generator-stage.js';
import { emptyStage, itemOf, NONE, replaced, type Revised, ROOT, type Stage, type Stages } from './stage.js';

type Make = (earlier: Stage, change: Change | undefined) => Revised | Task<Revised>;

/** `change` is absent when they were made afresh. */
export interface Planned {
  readonly stages: Stages;
  readonly change?: Change;
}

/** What adds pages, in order. A list that is for no dynamic template adds a hold. */
function makersOf(planning: Planning, holds: Hold[]): Make[] {
  const { sets, templates, classified, reader } = planning.sources;
  const rules = rulesOf(sets, 'generate');
  const listed = new Set(rules.flatMap(({ value }) => ('expand' in value ? value.template : [])));
  const unlisted = templates.filter(({ spec }) => !listed.has(spec.id));
  const generators = rules.flatMap((rule): Make | [] => {
    const name = 'expand' in rule.value ? rule.value.template : undefined;
    const template = templates.find(({ spec }) => spec.id === name);
    if (name === undefined || template)
      return (earlier, change) => generatorStage(planning, { rule, template }, earlier, change);
    const message = `expand() needs a dynamic template, such as products/[id].html.eta, but ${name} is none`;
    if (classified.specAt(name) || !reader.files.isFile(name))
      holds.push({ error: new SiteError(message), file: rule.file, owners: [name] });
    return [];
  });
  return [
    ...unlisted.map(
      (template): Make =>
        (earlier) =>
          writtenSoFar(planning, template, earlier),
    ),
    ...generators,
  ];
}

/** Which names are free for hooks changes only when files or pages come or go. */
function hookStage(catalog: Catalog, earlier: Stage, change: Change | undefined): Revised {
  const seen = pathsSeenBy(earlier.parts.get(ROOT) ?? { inputs: [] });
  const isEdit = (path: string): boolean => catalog.get(path) !== undefined && !seen.includes(path);
  if (change && [...change.files].every(isEdit) && !change.differences.some(({ isMove }) => isMove))
    return [earlier, NONE];
  const [holds, notes] = [[] as Hold[], { inputs: [], warnings: [] } as Notes];
  const [stage, revisions] = replaced(earlier, hookSpecs(catalog, holds, notes).map(itemOf), notes.inputs);
  return [{ ...stage, holds }, revisions];
}

function finished(planning: Planning, catalog: Catalog, stages: Stage[], own: Hold[]): Stages {
  const { view, setup } = planning.renders;
  const ofStages = stages.flatMap(({ failure, holds }) => (failure ? [failure, ...holds] : holds));
  const holds = [...planning.sources.holds, ...own, ...ofStages, ...catalog.conflicts];
  return { catalog, view, stages, holds, common: setup.common, keyPosition: planning.keyPosition };
}

function* settled(made: Revised | Task<Revised>): Task<Revised> {
  return 'next' in made ? yield* made : made;
}

/** `renders` must begin with the view of a catalog that is empty. */
export function* makeStages(planning: Planning): Task<Planned> {
  const { sources, renders } = planning;
  const { catalog, mode } = renders.view;
  const [stages, holds] = [[] as Stage[], [] as Hold[]];
  const add = ([stage, revisions]: Revised): void => {
    const number = stages.push(stage);
    const specs = revisions.flatMap(({ after }) => after ?? []);
    if (specs.length === 0) return;
    const rivalled = specs.filter((spec) => !catalog.add(Object.assign(spec, { stage: number })));
    // A stage that adds a feed or a sitemap leaves the next one the lists that are sorted already.
    const isSlight = rivalled.length === 0 && specs.length <= thresholds.mostAmended;
    renders.advance(
      isSlight ? renders.view.next(number, revisions.map(differenceOf)) : new SiteView(catalog, mode, number),
    );
  };
  for (const spec of sources.classified.specs()) catalog.add(spec);
  for (const make of makersOf(planning, holds)) add(yield* settled(make(emptyStage(renders.view), undefined)));
  catalog.checkFolders();
  add(hookStage(catalog, emptyStage(renders.view), undefined));
  // Only a process that stays up amends its parts and their lists.
  const kept =
    mode === 'build' ? stages.map((stage) => ({ ...stage, view: renders.view, parts: new Table<never>() })) : stages;
  return { stages: finished(planning, catalog, kept, holds) };
}

/** Passes what has changed down the stages of an earlier plan. Gives nothing where that would not equal a fresh one. */
export function* amendStages(planning: Planning, earlier: Stages): Task<Planned | undefined> {
  const { sources, renders, records } = planning;
  const was = earlier.catalog.sources;
  const isAlike = was.classified === sources.classified && was.templates === sources.templates;
  const files =
    isAlike && earlier.common.join() === renders.setup.common.join() && sources.classified.log.since(was.position);
  const keys = records.keyLog.since(earlier.keyPosition);
  if (!files || !keys) return undefined;
  for (const key of renders.setup.previewed) keys.add(key);
  const [stages, holds, differences] = [[] as Stage[], [] as Hold[], [] as Difference[]];
  let catalog = was === sources ? earlier.catalog : new Catalog(sources, earlier.catalog);

  function revise(revisions: readonly Revision[]): boolean {
    if (revisions.length === 0) return true;
    if (catalog === earlier.catalog) catalog = new Catalog(sources, catalog);
    for (const { after } of revisions) if (after) after.stage = stages.length;
    if (!catalog.amend(revisions)) return false;
    for (const revision of revisions) differences.push(differenceOf(revision));
    return true;
  }

  /** Goes on to the view of the next stage, which is the last one's if that has no pages. */
  function advance(before: SiteView): Change {
    if (stages.at(-1)?.size !== 0) {
      const isSame = catalog === earlier.catalog;
      renders.advance(isSame ? before : before.after(catalog, stages.length, differences));
    }
    return { files: files || new Set(), keys: keys ?? new Set(), differences, before, after: renders.view };
  }

  const ofSources = [...files].map((id) => {
    const before = earlier.catalog.get(id);
    return { before: before?.stage === 0 ? before : undefined, after: sources.classified.specAt(id) };
  });
  if (!revise(ofSources.filter(({ before, after }) => before !== after))) return undefined;
  const hooks: Make = (stage, change) => hookStage(catalog, stage, change);
  for (const make of [...makersOf(planning, holds), hooks]) {
    const before = earlier.stages[stages.length] as Stage;
    const change = advance(before.view);
    const [stage, revisions] = yield* settled(make({ ...before, view: change.after }, change));
    stages.push(stage);
    if (!revise(revisions)) return undefined;
  }
  const change = advance(earlier.view);
  return { stages: finished(planning, catalog, stages, holds), change };
}
