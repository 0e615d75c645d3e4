// The pages of a site: those of its sources, then those of each generator, which sees the ones before it.
import { rulesOf } from '../../controllers/rules.js';
import { SiteError } from '../../errors.js';
import type { Task } from '../../render/task.js';
import { Catalog } from '../../site/catalog.js';
import type { Revision } from '../../site/spec.js';
import type { Hold } from '../../site/holds.js';
import { type Difference, differenceOf } from '../../site/fields.js';
import { hookSpecs } from '../../site/generated.js';
import type { Notes } from '../../site/source-file.js';
import { SiteView } from '../../site/view.js';
import type { Change } from '../due/readers.js';
import { generatorStage, type Planning, writtenSoFar } from './generator-stage.js';
import { specsIn, outcomesOfSpecs, revisionsBetween, type Stage, type Stages } from './stage.js';

type Make = (earlier: Stage | undefined, change: Change | undefined) => Stage | Task<Stage>;

/** `change` is absent when they were made afresh. */
export interface Made {
  readonly stages: Stages;
  readonly change?: Change;
}

/** What adds pages, in order. A list that is for no dynamic template adds a hold. */
function makersOf(planning: Planning, holds: Hold[]): Make[] {
  const { sets, templates, verdicts, reader } = planning.sources;
  const rules = rulesOf(sets, 'generate');
  const listed = new Set(rules.flatMap(({ value }) => ('expand' in value ? value.template : [])));
  const unlisted = templates.filter(({ spec }) => !listed.has(spec.id));
  const generators = rules.flatMap((rule): Make | [] => {
    const name = 'expand' in rule.value ? rule.value.template : undefined;
    const template = templates.find(({ spec }) => spec.id === name);
    if (name === undefined || template)
      return (earlier, change) =>
        generatorStage(planning, { rule, template, earlier: earlier?.outcomes }, earlier, change);
    const message = `expand() needs a dynamic template, such as products/[id].html.eta, but ${name} is none`;
    if (verdicts.specAt(name) || !reader.files.isFile(name))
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
function hookStage(view: SiteView, catalog: Catalog, earlier: Stage | undefined, change: Change | undefined): Stage {
  const isEdit = (path: string): boolean => catalog.get(path) !== undefined && !earlier?.outcomes.probed.has(path);
  if (earlier && change && [...change.files].every(isEdit) && !change.differences.some(({ isMove }) => isMove))
    return { ...earlier, view };
  const [holds, notes] = [[] as Hold[], { probes: [], warnings: [] } as Notes];
  return {
    view,
    outcomes: outcomesOfSpecs(hookSpecs(catalog, holds, notes), notes.probes, holds),
    isSound: true,
  };
}

function finished(planning: Planning, catalog: Catalog, stages: Stage[], own: Hold[]): Stages {
  const { view, surroundings } = planning.renders;
  const ofStages = stages.flatMap(({ failure, outcomes }) => (failure ? [failure, ...outcomes.holds] : outcomes.holds));
  const holds = [...planning.sources.holds, ...own, ...ofStages, ...catalog.conflicts];
  return { catalog, view, stages, holds, common: surroundings.common, keyMark: planning.keyMark };
}

function* settled(stage: Stage | Task<Stage>): Task<Stage> {
  return 'view' in stage ? stage : yield* stage;
}

/** `renders` must begin with the view of a catalog that is empty. */
export function* makeStages(planning: Planning): Task<Made> {
  const { sources, renders } = planning;
  const { catalog, mode } = renders.view;
  const [stages, holds] = [[] as Stage[], [] as Hold[]];
  const add = (stage: Stage): void => {
    const number = stages.push(stage);
    const specs = specsIn(stage.outcomes);
    for (const spec of specs) catalog.add(Object.assign(spec, { stage: number }));
    if (specs.length > 0) renders.advance(new SiteView(catalog, mode, number));
  };
  for (const spec of sources.verdicts.specs()) catalog.add(spec);
  for (const make of makersOf(planning, holds)) add(yield* settled(make(undefined, undefined)));
  catalog.checkFolders();
  add(hookStage(renders.view, catalog, undefined, undefined));
  return { stages: finished(planning, catalog, stages, holds) };
}

/** Passes what has changed down the stages of an earlier plan. Gives nothing where that would not equal a fresh one. */
export function* amendStages(planning: Planning, earlier: Stages): Task<Made | undefined> {
  const { sources, renders, records } = planning;
  const was = earlier.catalog.sources;
  const isAlike = was.verdicts === sources.verdicts && was.templates === sources.templates;
  const files =
    isAlike && earlier.common.join() === renders.surroundings.common.join() && sources.verdicts.log.since(was.mark);
  const keys = records.keyLog.since(earlier.keyMark);
  if (!files || !keys) return undefined;
  for (const key of renders.surroundings.previewed) keys.add(key);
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
    if (stages.at(-1)?.outcomes.byKey.size !== 0) {
      const isSame = catalog === earlier.catalog;
      renders.advance(isSame ? before : before.after(catalog, stages.length, differences));
    }
    return { files: files || new Set(), keys: keys ?? new Set(), differences, before, after: renders.view };
  }

  const ofSources = [...files].map((id) => {
    const before = earlier.catalog.get(id);
    return { before: before?.stage === 0 ? before : undefined, after: sources.verdicts.specAt(id) };
  });
  if (!revise(ofSources.filter(({ before, after }) => before !== after))) return undefined;
  const hooks: Make = (stage, change) => hookStage(renders.view, catalog, stage, change);
  for (const make of [...makersOf(planning, holds), hooks]) {
    const before = earlier.stages[stages.length] as Stage;
    const stage = yield* settled(make(before, advance(before.view)));
    stages.push(stage);
    if (!revise(revisionsBetween(before.outcomes, stage.outcomes))) return undefined;
  }
  const change = advance(earlier.view);
  return { stages: finished(planning, catalog, stages, holds), change };
}
