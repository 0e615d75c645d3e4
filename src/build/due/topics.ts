// A topic is a name that an input and a change can each work out alone. A change shares one with every input that it
// can make stale, and with few others.
import { foldedPath, nameOf, pathAndAbove, resolveFrom } from '../../base/paths.js';
import { parseInput } from '../../graph/inputs.js';
import { groupNamesOf, valueAt } from '../../site/queries/keys.js';
import { fieldsOf, parseSteps, type Steps } from '../../site/queries/steps.js';
import { matcherOf, pathsSought, type SiteView } from '../../site/queries/view.js';
import type { Difference } from '../../site/reads/fields.js';
import { jobKeyOf, type Spec } from '../../site/spec.js';
import type { Settings } from '../../types/index.js';

/** What has happened between two plans. */
export interface Change {
  readonly files: ReadonlySet<string>;
  readonly keys: ReadonlySet<string>;
  readonly differences: readonly Difference[];
  readonly before: SiteView;
  readonly after: SiteView;
}

/** What has to be checked in every run. */
export const ALWAYS = 'always';
export const TREE = 'tree';
export const ANY_FILE = 'any file';

export const ofFile = (path: string): string => `file ${path}`;
export const ofOutput = (path: string): string => `output ${path}`;
export const ofKey = (key: string): string => `key ${key}`;
/** All files that a short name may mean. */
export const ofName = (path: string): string => `name ${foldedPath(nameOf(path)).replace(/^_+|\..*/gs, '')}`;
export const ofPage = (idOrPath: string): string => `page ${foldedPath(idOrPath).replace(/^\//, '')}`;

/** Whether a topic stands for a single page, or its output. */
export const isOfOnePage = (topic: string): boolean => topic.startsWith('page ') || topic.startsWith('output ');

/** One field of the pages in a scope. The empty field stands for which pages those are. */
const ofList = (scope: string, field: string): string => `list ${field}\0${scope}`;

const inFolder = (folder: string): string => `/${foldedPath(folder)}`;
const inGroup = (key: string, name: string | null): string => JSON.stringify([key, name]);
const inFamily = (id: string): string => `>${id}`;

/** The topics of an input. `keys` receives the key of a `where` that its scope depends on. */
export function topicsOf(input: string, settings: Settings, keys: Set<string>): string[] {
  const { kind, name } = parseInput(input);
  if (kind === 'file' || kind === 'seen' || kind === 'template') return [ofFile(name)];
  if (kind === 'written') return [ofOutput(name)];
  if (kind === 'folder') return [ANY_FILE];
  if (kind === 'private') return [ANY_FILE, ofPage(name)];
  if (kind === 'key') return [ofKey(name)];
  if (kind === 'data' || kind === 'page') return [ofPage(name)];
  if (kind === 'query') return topicsOfQuery(parseSteps(name), settings, keys);
  if (kind !== 'lookup') return ['volatile', 'params', 'failed'].includes(kind) ? [ALWAYS] : [];
  const [, from = '', sought = ''] = JSON.parse(name) as string[];
  return [ofName(resolveFrom(from, sought))];
}

export function topicsOfQuery(all: Steps, settings: Settings, keys: Set<string>): string[] {
  const [start, ...steps] = all;
  if (start[0] === 'fields' || start[0] === 'entry') return [ofPage(start[1])];
  if (start[0] === 'page' || start[0] === 'locate' || start[0] === 'url')
    return pathsSought(start[0], start[1], settings).map(ofPage);
  if (start[0] === 'parent' || start[0] === 'breadcrumbs')
    return [
      TREE,
      ofPage(start[1]),
      ...fieldsOf([['everything'], ...steps]).map((field) => ofList(inFolder(''), field)),
    ];
  // The last group is as a rule the smallest. But past a slice, a page can matter that is not in the group.
  const cut = steps.findIndex(([name]) => name === 'slice' || name === 'beside');
  const where = steps.findLast(([name], place) => name === 'where' && (cut < 0 || place < cut));
  let scope =
    start[0] === 'children' ? inFamily(start[1]) : inFolder(start[1] === undefined ? '' : matcherOf(start[1]).base);
  if (where?.[0] === 'where') scope = inGroup(keys.add(where[1]) && where[1], where[2]);
  return [...(start[0] === 'children' ? [TREE] : []), ...['', ...fieldsOf(all)].map((field) => ofList(scope, field))];
}

/** The topics of a page's change. `keys` are those of the `where` steps that anybody has read. */
export function topicsOfChange(
  difference: Difference,
  before: SiteView,
  after: SiteView,
  keys: ReadonlySet<string>,
): string[] {
  const fields = difference.isMove ? [''] : difference.fields;
  const topicsIn = (spec: Spec | undefined, view: SiteView): string[] => {
    if (!spec) return [];
    const own = [spec.id, spec.path, jobKeyOf(spec) ?? []].flat().map(ofPage);
    if (fields.length === 0) return own;
    const scopes = [
      ...[spec.source ?? '', spec.path].flatMap(pathAndAbove).map(inFolder),
      ...[...keys].flatMap((key) => groupNamesOf(valueAt(spec, key)).map((name) => inGroup(key, name))),
      inFamily(view.parentOf(spec)?.id ?? ''),
    ];
    return [...own, ...scopes.flatMap((scope) => fields.map((field) => ofList(scope, field)))];
  };
  return [...topicsIn(difference.before, before), ...topicsIn(difference.after, after)];
}
