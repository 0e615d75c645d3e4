import { Matcher, type Subject } from '../controllers/patterns.js';
import { SiteError } from '../errors.js';
import type { OutputRecord, Records } from '../output/records.js';
import { folderOf, isWithin, leavesRoot, nameOf, resolveFrom } from '../paths.js';
import type { Catalog } from '../site/catalog.js';
import type { Entry } from '../site/entry.js';
import { pathsAtAnyUrl } from '../site/locate.js';
import { PathIndex } from '../site/path-index.js';
import type { Files } from '../source/files.js';
import type { Pattern } from '../types.js';
import type { RunRequest } from './request.js';

/** The extensions of the templates that Ruby Stasis rendered. */
const OLD_EXTENSIONS =
  /(\.(haml|erb|rhtml|erubis|slim|str|builder|liquid|md|markdown|mkd|textile|rdoc|radius|mab|nokogiri|creole|wiki|yajl|sass|scss|less|coffee))+$/i;
const OLD_OUTPUTS: Record<string, string> = { sass: 'css', scss: 'css', less: 'css', coffee: 'js' };

/** What `only` asks for. */
export class Selection {
  readonly entries = new Map<string, Entry>();
  /** The names that single pages were asked for by, by id. */
  readonly exact = new Map<string, string>();
  /** The folders, globs and RegExps. */
  readonly matchers: Matcher[] = [];
  /** The source and output paths that the other names may mean. */
  readonly paths = new Set<string>();
  /** What matched no page and no earlier output. */
  readonly unresolved: Pattern[] = [];

  /** Whether a file that has no page just now is among what was asked for. */
  covers(subject: Subject): boolean {
    return (
      this.paths.has(subject.path) ||
      this.paths.has(subject.source ?? '') ||
      this.matchers.some((each) => each.matchesEither(subject))
    );
  }

  /** The records of all that was asked for, whether or not it still has a page. */
  recordsIn(records: Records): OutputRecord[] {
    const named = [...this.paths].flatMap((path) => [...records.ownedBy(path), records.outputs.get(path) ?? []].flat());
    const index = new PathIndex(this.matchers.length > 0 ? [...records.outputs.values()] : [], subjectOf);
    const matched = this.matchers.flatMap((matcher) =>
      index.near(matcher).filter((record) => matcher.matchesEither(subjectOf(record))),
    );
    return [...new Set([...named, ...matched])];
  }
}

export function subjectOf({ owner, path }: { owner: string; path: string }): Subject {
  return { source: /#\w+$|^\//.test(owner) ? undefined : owner, path };
}

function pathOf({ sources }: Catalog, name: string): string {
  const { root } = sources.reader.files;
  return resolveFrom('', name.startsWith(`${root}/`) ? name.slice(root.length) : name);
}

function pageAtAny(catalog: Catalog, paths: string[]): Entry | undefined {
  return (
    paths.map((path) => catalog.at(path)).find(Boolean) ?? paths.map((path) => catalog.onDemand(path)).find(Boolean)
  );
}

function oldOutputs(path: string): string[] {
  const stem = path.replace(OLD_EXTENSIONS, '');
  return stem === path ? [] : [stem, `${stem}.${OLD_OUTPUTS[path.slice(path.lastIndexOf('.') + 1)] ?? 'html'}`];
}

/** The one page that a name means, as a source path, an output path or a URL. */
export function pageNamed(catalog: Catalog, name: string, request: RunRequest): Entry | undefined {
  const { templates, reader } = catalog.sources;
  const path = pathOf(catalog, name);
  const isFolderUrl = /^(\/|https?:).*\/$|^\/$/.test(name);
  const exact = isFolderUrl ? undefined : catalog.find(path);
  if (exact || leavesRoot(path)) return exact;
  const template = templates.find(({ entry }) => entry.id === path);
  if (template) return catalog.named(template.within(request.params ?? {})?.id ?? '');
  // A glob or a folder means many pages, and a file that is left out means none.
  if (/[*{]/.test(name) || (!isFolderUrl && (path === '' || exists(reader.files, path)))) return undefined;
  return (
    (isFolderUrl ? undefined : catalog.onDemand(path)) ??
    (/^(\/|https?:)/.test(name) ? pageAtAny(catalog, pathsAtAnyUrl(name, reader.settings)) : undefined)
  );
}

/** Asks the folders, not the path: a worker would remember and watch every path that a job has named. */
function exists(files: Files, path: string): boolean {
  return path === '' || (exists(files, folderOf(path)) && files.list(folderOf(path)).includes(nameOf(path)));
}

export function select(only: readonly Pattern[], catalog: Catalog, records: Records, request: RunRequest): Selection {
  const selection = new Selection();
  let pages: PathIndex<Entry> | undefined;
  let outputs: PathIndex<OutputRecord> | undefined;
  const take = (entry: Entry, name: string): void => {
    selection.entries.set(entry.id, entry);
    selection.exact.set(entry.id, name);
    selection.paths.add(entry.path);
    if (entry.id === entry.owner) selection.paths.add(entry.id);
  };

  function takeMany(pattern: Pattern): boolean {
    const matcher = new Matcher(pattern, '');
    matcher.isLiteral = matcher.isGlob && exists(catalog.sources.reader.files, matcher.name ?? '');
    pages ??= new PathIndex([...catalog.byId.values()], (entry) => entry);
    const matching = pages.near(matcher).filter((entry) => matcher.matchesEither(entry));
    for (const entry of matching) {
      selection.entries.set(entry.id, entry);
      if (entry.id === entry.owner) selection.paths.add(entry.id);
    }
    const isFound =
      matching.length > 0 ||
      catalog.sources.templates.some(({ entry }) => matcher.matchesPath(entry.id)) ||
      (outputs ??= new PathIndex<OutputRecord>([...records.outputs.values()], subjectOf))
        .near(matcher)
        .some((record) => matcher.matchesEither(subjectOf(record)));
    if (isFound || matcher.exact === undefined) selection.matchers.push(matcher);
    return isFound;
  }

  function takeName(name: string): boolean {
    const path = pathOf(catalog, name);
    if (name === '' || leavesRoot(path) || name.includes('\0')) return false;
    const entry = pageNamed(catalog, name, request);
    if (entry) return (take(entry, name), true);
    const isRecorded = (each: string): boolean =>
      records.outputs.has(each) || records.ownedBy(each).some(({ dynamic }) => !dynamic);
    selection.paths.add(path);
    if (isRecorded(path) || (name !== '/' && takeMany(`/${path}`))) return true;
    const guesses = [
      ...pathsAtAnyUrl(name, catalog.sources.reader.settings),
      ...(request.oldNames ? oldOutputs(path) : []),
    ];
    const isLeftOut = !request.oldNames && exists(catalog.sources.reader.files, path);
    const guessed = isLeftOut ? undefined : guesses.map((each) => catalog.at(each)).find(Boolean);
    if (guessed) return (take(guessed, name), true);
    for (const guess of guesses) selection.paths.add(guess);
    return guesses.some(isRecorded);
  }

  /** An output that was asked for goes only once its page is written in its new place. */
  function followMoves(): void {
    for (const { owner, path } of selection.recordsIn(records)) {
      const moved = catalog.at(path) ? undefined : catalog.byId.get(owner);
      if (moved) selection.entries.set(moved.id, moved);
    }
  }

  for (const pattern of only) {
    if (!(pattern instanceof RegExp ? takeMany(pattern) : takeName(pattern))) selection.unresolved.push(pattern);
  }
  followMoves();
  return selection;
}

/** The pages of one part of a shared run, which are named by their output paths alone. */
export function selectOutputs(paths: readonly Pattern[], catalog: Catalog): Selection {
  const selection = new Selection();
  for (const path of paths.map(String)) {
    const entry = catalog.at(path) ?? catalog.onDemand(path);
    if (entry) selection.entries.set(entry.id, entry);
    selection.paths.add(path);
  }
  return selection;
}

/** Says why a name selects nothing. */
export function unresolvedError(pattern: Pattern, catalog: Catalog): SiteError {
  const path = typeof pattern === 'string' ? pathOf(catalog, pattern) : '';
  if (leavesRoot(path)) return new SiteError(`"${String(pattern)}" is outside the site's root`);
  const leftOut = catalog.sources.leftOut.find(
    (file) => file.path === path || isWithin(path, file.source.replace(/\/$/, '')),
  );
  const why = leftOut
    ? `is not published (${leftOut.reason})`
    : 'matches no page: "stasis list" shows the sources and their outputs';
  return new SiteError(`${JSON.stringify(String(pattern))} ${why}`);
}
