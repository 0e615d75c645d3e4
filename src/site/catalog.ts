import { SiteError } from '../base/errors.js';
import { addToGroup } from '../base/maps.js';
import { foldedPath, folderOf, pathAndAbove } from '../base/paths.js';
import { Table } from '../base/tables.js';
import { composed } from '../controllers/patterns.js';
import { withoutLocale } from '../entries/ids.js';
import type { Hold } from './holds.js';
import { handOver, identityBitsOf, pageOf } from './queries/page.js';
import { type Bits, printBits, stirred } from './reads/fields.js';
import type { Sources } from './scan/sources.js';
import { entryKeyOf, fileOf, labelOf, type Revision, type Spec } from './spec.js';

function describe(spec: Spec): string {
  if (spec.isGenerated) return `the page ${spec.path} that ${spec.owner.replace(/#\d+$/, '')} adds`;
  return spec.params ? `the page ${spec.path} of ${spec.owner}` : labelOf(spec);
}

function addSpec(sum: Bits, spec: Spec, sign: 1 | -1): Bits {
  const { dataHash, madeHash = '', folder, owner, origin } = spec;
  const texts = [dataHash, madeHash, folder, owner, 'file' in origin ? origin.file : ''];
  const [high, low] = stirred(identityBitsOf(pageOf(spec)), texts);
  return [(sum[0] + sign * high) | 0, (sum[1] + sign * low) | 0];
}

/** Every page of a site, by id and by output path. A plan makes it, or amends a fork of the last one. */
export class Catalog {
  private readonly ids: Table<Spec>;
  /** Those whose id is not in the composed Unicode form, by that form. */
  private readonly aliases: Table<Spec>;
  private readonly paths: Table<Spec>;
  /** The pages of entries, by their keys. */
  private readonly entries: Table<Spec>;
  /** The keys that have a language, in order, by what jobs call them. */
  private readonly translations: Table<readonly string[]>;
  /** How many outputs and folders with outputs each folder holds. */
  private readonly folders: Table<number>;
  /** Pages that claim one output. */
  readonly conflicts: Hold[];
  /** The folded paths that more than one page wanted. Who has one depends on the order of adding, so no amendment may touch it. */
  private readonly contested: Set<string>;
  /** A generator saw a page that a later one displaced. */
  private hasDisplaced: boolean;
  private sum: Bits | undefined;

  constructor(
    readonly sources: Sources,
    earlier?: Catalog,
  ) {
    this.ids = earlier?.ids.fork() ?? new Table();
    this.aliases = earlier?.aliases.fork() ?? new Table();
    this.paths = earlier?.paths.fork() ?? new Table();
    this.entries = earlier?.entries.fork() ?? new Table();
    this.translations = earlier?.translations.fork() ?? new Table();
    this.folders = earlier?.folders.fork() ?? new Table();
    this.conflicts = earlier?.conflicts ?? [];
    this.contested = earlier?.contested ?? new Set();
    this.hasDisplaced = earlier?.hasDisplaced ?? false;
    this.sum = earlier?.sum;
  }

  /** Stands for all its pages with their data. It is a sum, so that a page can be taken out or put in. */
  get fingerprint(): string {
    return printBits((this.sum ??= this.all().reduce((sum, spec) => addSpec(sum, spec, 1), [0, 0] as Bits)));
  }

  all(): Spec[] {
    return this.ids.values();
  }

  get(id: string): Spec | undefined {
    return this.ids.get(id);
  }

  ofEntry(key: string): Spec | undefined {
    return this.entries.get(key);
  }

  /** The pages of an entry in all its languages. */
  languagesOf(jobKey: string): Spec[] {
    return [jobKey, ...(this.translations.get(jobKey) ?? [])].flatMap((key) => this.entries.get(key) ?? []);
  }

  /** The page that is written to an output path. */
  at(path: string): Spec | undefined {
    const spec = this.inPlaceOf(path);
    return spec?.path === path ? spec : undefined;
  }

  /** As `at`, for a path that somebody typed, in either Unicode form. */
  atTyped(path: string): Spec | undefined {
    const spec = this.inPlaceOf(path);
    return spec && (spec.path === path || composed(spec.path) === composed(path)) ? spec : undefined;
  }

  /** The page that is written to this path, or to one that differs only in letter case or Unicode form. */
  inPlaceOf(path: string): Spec | undefined {
    return this.paths.get(foldedPath(path));
  }

  /** A page by its source or output path, as typed. */
  find(path: string, stage = Infinity): Spec | undefined {
    const seen = (spec: Spec | undefined): Spec | undefined => (spec && spec.stage <= stage ? spec : undefined);
    const withId = (id: string): Spec | undefined =>
      seen(this.get(id) ?? this.get(composed(id)) ?? this.aliases.get(composed(id)));
    return withId(path) ?? seen(this.atTyped(path)) ?? withId(`/${path}`);
  }

  /** The page that a dynamic template would make at a path, though no list names it. */
  onDemand(path: string): Spec | undefined {
    if (this.inPlaceOf(path)) return undefined;
    for (const template of this.sources.templates) {
      const spec = template.at(path);
      if (spec) return spec;
    }
    return undefined;
  }

  /** The page that an input names. */
  named(id: string): Spec | undefined {
    return this.get(id) ?? (id.startsWith('/') ? this.onDemand(id.slice(1)) : undefined);
  }

  /** How many outputs and folders lie in a folder. */
  countIn(folder: string): number {
    return this.folders.get(foldedPath(folder)) ?? 0;
  }

  /** Tells whether it had no rival for its id or its path. */
  add(given: Spec): boolean {
    const folded = foldedPath(given.path);
    const rival = given.isWritten ? this.paths.get(folded) : undefined;
    if (rival || this.get(given.id)) this.contested.add(folded);
    // Any other page beats a dynamic one, and a list may name a page twice.
    if (rival && given.params && (!rival.params || rival.id === given.id)) return false;
    const isBeaten = rival?.params !== undefined && !given.params;
    if (isBeaten) this.remove(rival);
    else if (rival) this.noteCollision(rival, given);
    this.hasDisplaced ||= isBeaten;
    let spec = given;
    for (let count = 2; this.get(spec.id); count++) spec = { ...given, id: `${given.id}#${count}`, page: undefined };
    this.ids.set(spec.id, spec);
    this.sum &&= addSpec(this.sum, spec, 1);
    this.setEntry(entryKeyOf(spec), spec);
    if (composed(spec.id) !== spec.id) this.aliases.set(composed(spec.id), spec);
    if (spec.isWritten && (!rival || isBeaten)) {
      this.paths.set(folded, spec);
      this.count(folderOf(folded), 1);
    }
    return !rival && spec === given;
  }

  /** Puts pages in the place of others. Gives false, and is then of no use, where two pages want one place. */
  amend(revisions: readonly Revision[]): boolean {
    const isContested = ({ path }: Spec): boolean =>
      this.hasDisplaced || pathAndAbove(foldedPath(path)).some((each) => this.contested.has(each));
    const isInTheWay = ({ path }: Spec): boolean =>
      this.countIn(path) > 0 || pathAndAbove(foldedPath(path)).some((each) => this.paths.get(each));
    for (const { before, after } of revisions) {
      if (before && isContested(before)) return false;
      if (before) this.remove(before);
      if (before && after) handOver(before, after);
    }
    for (const { after } of revisions) {
      if (after && (isContested(after) || this.get(after.id) || (after.isWritten && isInTheWay(after)))) return false;
      if (after) this.add(after);
    }
    return true;
  }

  /** Puts the draft of an entry in the place of its page, and of any that is in its way. Gives those. */
  preview(draft: Spec): Spec[] {
    const found = [
      this.ofEntry(entryKeyOf(draft) ?? ''),
      this.get(draft.id),
      draft.isWritten && this.inPlaceOf(draft.path),
    ];
    const others = [...new Set(found.flatMap((each) => each || []))];
    for (const other of others) this.remove(other);
    this.add(draft);
    return others;
  }

  /** Finds the outputs whose name another output needs for a folder. */
  checkFolders(): void {
    const files = new Map<string, Spec>();
    for (const [path, spec] of this.paths.entries()) if (this.folders.get(path)) files.set(path, spec);
    const clashes = new Map<Spec, Spec[]>();
    for (const spec of files.size > 0 ? this.paths.values() : []) {
      const file = files.get(pathAndAbove(folderOf(foldedPath(spec.path))).find((each) => files.has(each)) ?? '');
      if (file) addToGroup(clashes, file, spec);
    }
    for (const [file, below] of clashes) {
      const [first = file] = below;
      const message = `${describe(file)} is written to ${file.path}, which ${describe(first)} needs as a folder`;
      this.noteConflict(message, file, [file, ...below]);
    }
  }

  private remove(spec: Spec): void {
    this.ids.set(spec.id, undefined);
    this.sum &&= addSpec(this.sum, spec, -1);
    this.setEntry(entryKeyOf(spec), undefined);
    if (composed(spec.id) !== spec.id) this.aliases.set(composed(spec.id), undefined);
    if (!spec.isWritten) return;
    this.paths.set(foldedPath(spec.path), undefined);
    this.count(folderOf(foldedPath(spec.path)), -1);
  }

  private setEntry(key: string | undefined, spec: Spec | undefined): void {
    if (key === undefined) return;
    this.entries.set(key, spec);
    const jobKey = withoutLocale(key);
    if (jobKey === key) return;
    const keys = (this.translations.get(jobKey) ?? []).filter((each) => each !== key).concat(spec ? key : []);
    this.translations.set(jobKey, keys.length > 0 ? keys.sort() : undefined);
  }

  private count(folder: string, change: 1 | -1): void {
    const count = (this.folders.get(folder) ?? 0) + change;
    this.folders.set(folder, count || undefined);
    if (folder !== '' && count === Math.max(change, 0)) this.count(folderOf(folder), change);
  }

  private noteCollision(first: Spec, second: Spec): void {
    const where =
      first.path === second.path ? first.path : `${first.path} and ${second.path}, which differ only in letter case`;
    this.noteConflict(`${describe(first)} and ${describe(second)} have the same output, ${where}`, second, [
      first,
      second,
    ]);
  }

  private noteConflict(message: string, blamed: Spec, pages: readonly Spec[]): void {
    for (const { path } of pages) this.contested.add(foldedPath(path));
    this.conflicts.push({
      error: new SiteError(`${message}: rename or move one`),
      file: fileOf(blamed),
      owners: pages.filter(({ id, owner }) => id === owner).map(({ owner }) => owner),
      paths: pages.map(({ path }) => path),
      pages,
      isOfMadePage: pages.some(({ madeHash }) => madeHash !== undefined),
    });
  }
}
