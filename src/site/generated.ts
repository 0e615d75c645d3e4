// The specs of pages that have no source file of their own.
import { SiteError } from '../base/errors.js';
import { Html } from '../base/html.js';
import { folderOf, isHtmlPath, isWithin, leavesRoot, resolveFrom } from '../base/paths.js';
import { deepFreeze, describeValue } from '../base/values.js';
import { type Rule, rulesOf } from '../controllers/rules.js';
import { NO_MATTER } from '../files/reader.js';
import { inputOf } from '../graph/inputs.js';
import { isOutputPath, toOutputPath } from '../output/destination.js';
import type { AddedPage, PageData } from '../types/index.js';
import type { Catalog } from './catalog.js';
import type { Hold } from './holds.js';
import { hasExtension, isTemplate, mayHaveFrontMatter, recipeOf, sharedRecipeOf } from './naming.js';
import { specOf } from './queries/page.js';
import { checkOutput } from './scan/classify-entry.js';
import type { Notes } from './scan/source-file.js';
import type { Sources } from './scan/sources.js';
import { entryKeyOf, entryOf, labelOf, type Origin, type Spec } from './spec.js';

/** One call of `add`, with its paths resolved from the root. */
export interface Added extends Omit<AddedPage, 'for'> {
  readonly path: string;
  /** The key of the entry that it is for. */
  readonly entry?: string | undefined;
}

export function isContent(value: unknown): boolean {
  return typeof value === 'string' || value instanceof Html || value instanceof Uint8Array;
}

/** Checks a call of `add` while the generator's line is still on the stack. */
export function checkAdded(
  find: (template: string) => string,
  folder: string,
  given: unknown,
  page: AddedPage = {},
): Added {
  if (typeof given !== 'string') throw new SiteError(`add() needs an output path, not ${describeValue(given)}`);
  // A path may come from a CMS, so ".." is refused, not resolved.
  const path = toOutputPath(given.startsWith('/') ? given : `${folder}/${given.replace(/^\.\//, '')}`);
  if (typeof page !== 'object' || page === null || isContent(page))
    throw new SiteError(`add() takes { template, content, data } after the path, not ${describeValue(page)}`);
  const unknown = Object.keys(page).find(
    (key) => !['template', 'content', 'data', 'matchAs', 'pure', 'for'].includes(key),
  );
  if (unknown) throw new SiteError(`add() takes { template, content, data }: put "${unknown}" in data`);
  const { content, data } = page;
  if (content !== undefined && !isContent(content) && typeof content !== 'function') {
    throw new SiteError(`the content of ${path} must be text, bytes or a function, not ${describeValue(content)}`);
  }
  if (data !== undefined && (typeof data !== 'object' || Array.isArray(data))) {
    throw new SiteError(`the data of ${path} must be an object, not ${describeValue(data)}`);
  }
  const template = page.template === undefined ? undefined : find(page.template);
  const matchAs = page.matchAs && resolveFrom('', page.matchAs);
  const asker = specOf(page.for);
  if (page.for !== undefined && !asker)
    throw new SiteError(`"for" of ${path} must be a page of the site, not ${describeValue(page.for)}`);
  const entry = asker && entryKeyOf(asker);
  return { path, template, content, data: { ...data }, matchAs, pure: page.pure === true, ...(entry && { entry }) };
}

/** The folder whose rules a generated page takes: of those of its files, the one that most controllers apply to. */
function folderFor({ describer }: Sources, within: string, paths: (string | undefined)[]): string {
  const { scopes } = describer;
  const rank = (folder: string): number => scopes.of(folder).sets.length;
  let best: string | undefined;
  for (const path of paths) {
    const folder = path && !leavesRoot(path) && isWithin(path, within) ? folderOf(path) : undefined;
    if (folder !== undefined && (best === undefined || rank(folder) > rank(best))) best = folder;
  }
  return best === undefined || rank(within) > rank(best) ? within : best;
}

/** A template's own place is not that of the pages made from it. */
function withoutPlace(data: PageData): PageData {
  const { permalink: _, ...others } = data;
  return others;
}

export function generatedSpec(
  sources: Sources,
  { folder: within, value }: Rule<{ id: string }>,
  added: Added,
  hashes: { data: string; content: string },
  notes: Notes,
): Spec {
  const { reader, describer } = sources;
  const { path, template, content, matchAs } = added;
  const folder = folderFor(sources, within, [matchAs, path, template]);
  const shown = entryPageAt(sources, template);
  if (template !== undefined) notes.inputs.push(templateInputOf(sources, template));
  const recipe = template === undefined || shown ? undefined : sharedRecipeOf(template, describer.scopes.of(folder));
  const hasMatter = template !== undefined && recipe !== undefined && mayHaveFrontMatter(recipe);
  const matter = hasMatter ? reader[isTemplate(recipe) ? 'frontMatter' : 'optionalFrontMatter'](template) : NO_MATTER;
  const defaults =
    deepFreeze(matter.values) ?? (shown?.origin.kind === 'template' ? shown.origin.entryData : undefined);
  const origin: Origin =
    content === undefined && template !== undefined && recipe
      ? { kind: 'template', file: template, recipe }
      : (content === undefined && shown?.origin) || { kind: 'content', content: content ?? '' };
  const spec = describer.describe(
    reader,
    {
      id: `/${path}`,
      owner: value.id,
      source: matchAs,
      byOutputToo: true,
      path,
      origin,
      isGenerated: true,
      folder,
      isPage: isHtmlPath(path),
      frontMatter: Object.freeze(defaults ? { ...withoutPlace(defaults), ...added.data } : (added.data ?? {})),
      frontMatterHash: (shown?.dataHash ?? matter.hash) + hashes.data,
      madeHash: hashes.content + (shown?.madeHash ?? ''),
      hasOwnLayout: shown?.hasOwnLayout,
    },
    notes,
  );
  if (added.entry !== undefined) spec.addedFor = added.entry;
  if (shown) checkOutput(spec, `a translation's permalink in ${labelOf(shown)}`);
  return spec;
}

/** The page of the entry that a generator names as a template. */
export function entryPageAt({ classified }: Sources, template: string | undefined): Spec | undefined {
  return template === undefined ? undefined : classified.entries.specAt(template);
}

/** Stands for the file or the entry that a generated page has as its template. */
export function templateInputOf(sources: Sources, template: string): string {
  const shown = entryPageAt(sources, template);
  const state = shown
    ? [entryOf(shown)?.version.at, shown.dataHash, shown.madeHash].join()
    : sources.reader.files.info(template)?.serial;
  return inputOf('template', template, String(state));
}

/** The outputs of files that are left out or failed. */
function spokenFor(sources: Sources): Set<string> {
  const outputOf = (source: string): string => recipeOf(source, sources.describer.scopes.of(folderOf(source))).output;
  return new Set([
    ...sources.leftOut().flatMap(({ source, path = '' }) => [path, outputOf(source)]),
    ...sources.holds.flatMap(({ paths = [] }) => paths),
  ]);
}

/** The pages that hooks may make: one for each exact name that is neither a source nor an output. */
export function hookSpecs(catalog: Catalog, holds: Hold[], notes: Notes): Spec[] {
  const { reader, describer, sets } = catalog.sources;
  let others: Set<string> | undefined;
  // The folders of a collection are on no disk, and its own may be empty for now.
  const isOfEntries = (path: string): boolean =>
    catalog.sources.collections.some(({ key }) => isWithin(key, path)) ||
    (describer.collectionAt(path) !== undefined &&
      !hasExtension(path) &&
      catalog.all().some((spec) => isWithin(spec.id, path)));
  const isTaken = (path: string): boolean =>
    !isOutputPath(path) ||
    // An amended catalog still has the hooks' pages of the last plan.
    [catalog.find(path), catalog.inPlaceOf(path), catalog.onDemand(path)].some(
      (page) => page && page.origin.kind !== 'hook',
    ) ||
    reader.files.info(path) !== undefined ||
    catalog.countIn(path) > 0 ||
    isOfEntries(path) ||
    (others ??= spokenFor(catalog.sources)).has(path);
  const named = new Map<string, string>();
  for (const { matchers, file } of rulesOf(sets, 'before')) {
    for (const { exact, pattern } of matchers) {
      const isFolder = String(pattern).endsWith('/');
      if (exact && !isFolder && !named.has(exact) && !isTaken(exact)) named.set(exact, file);
    }
  }
  return [...named].flatMap(([path, file]) => {
    try {
      return describer.describe(
        reader,
        {
          id: `/${path}`,
          owner: `${file}#before`,
          source: undefined,
          path,
          origin: { kind: 'hook', file },
          isGenerated: true,
          folder: folderOf(path),
          isPage: isHtmlPath(path),
          frontMatter: {},
          frontMatterHash: '',
          madeHash: 'hook',
        },
        notes,
      );
    } catch (error) {
      holds.push({ error, file, paths: [path] });
      return [];
    }
  });
}
