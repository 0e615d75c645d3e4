import { SiteError } from '../errors.js';
import { addToGroup } from '../maps.js';
import { folderOf } from '../paths.js';
import { type Entry, fileOf, labelOf } from './entry.js';
import type { Fault } from './faults.js';
import type { Sources } from './sources.js';

/** A path as a file system that ignores letter case sees it. */
export function foldedPath(path: string): string {
  // eslint-disable-next-line no-control-regex
  return (/[^\x00-\x7f]/.test(path) ? path.normalize() : path).toLowerCase();
}

function describe(entry: Entry): string {
  if (entry.isGenerated) return `the page ${entry.path} that ${entry.owner.replace(/#\d+$/, '')} adds`;
  return entry.params ? `the page ${entry.path} of ${entry.owner}` : labelOf(entry);
}

/** Every page of a site, by id and by output path. */
export class Catalog {
  readonly byId = new Map<string, Entry>();
  readonly faults: Fault[];
  private readonly byFolded = new Map<string, Entry>();

  constructor(readonly sources: Sources) {
    this.faults = [...sources.faults];
    for (const entry of sources.entries) this.add(entry);
  }

  /** The page that is written to an output path. */
  at(path: string): Entry | undefined {
    const entry = this.inPlaceOf(path);
    return entry?.path === path ? entry : undefined;
  }

  /** The page that is written to this path, or to one that differs only in letter case. */
  inPlaceOf(path: string): Entry | undefined {
    return this.byFolded.get(foldedPath(path));
  }

  /** A page by its source or output path. */
  find(path: string): Entry | undefined {
    return this.byId.get(path) ?? this.at(path) ?? this.byId.get(`/${path}`);
  }

  /** The page that a dynamic template would make at a path, though no list names it. */
  onDemand(path: string): Entry | undefined {
    if (this.inPlaceOf(path)) return undefined;
    for (const template of this.sources.templates) {
      const entry = template.at(path);
      if (entry) return entry;
    }
    return undefined;
  }

  /** The page that an input names. */
  named(id: string): Entry | undefined {
    return this.byId.get(id) ?? (id.startsWith('/') ? this.onDemand(id.slice(1)) : undefined);
  }

  add(given: Entry): void {
    const rival = given.isWritten ? this.inPlaceOf(given.path) : undefined;
    // Any other page beats a dynamic one, and a list may name a page twice.
    if (rival && given.params && (!rival.params || rival.id === given.id)) return;
    const isBeaten = rival?.params !== undefined && !given.params;
    if (isBeaten) this.byId.delete(rival.id);
    else if (rival) this.noteCollision(rival, given);
    let entry = given;
    for (let count = 2; this.byId.has(entry.id); count++) entry = { ...given, id: `${given.id}#${count}` };
    this.byId.set(entry.id, entry);
    if (entry.isWritten && (!rival || isBeaten)) this.byFolded.set(foldedPath(entry.path), entry);
  }

  /** Finds the outputs whose name another output needs for a folder. */
  checkFolders(): void {
    const clashes = new Map<Entry, Entry[]>();
    const inTheWay = new Map<string, Entry | undefined>([['', undefined]]);
    const fileAbove = (folder: string): Entry | undefined => {
      if (!inTheWay.has(folder)) inTheWay.set(folder, this.byFolded.get(folder) ?? fileAbove(folderOf(folder)));
      return inTheWay.get(folder);
    };
    for (const [path, entry] of this.byFolded) {
      const file = fileAbove(folderOf(path));
      if (file) addToGroup(clashes, file, entry);
    }
    for (const [file, below] of clashes) {
      const [first = file] = below;
      const error = new SiteError(
        `${describe(file)} is written to ${file.path}, which ${describe(first)} needs as a folder: rename or move one`,
      );
      const pages = [file, ...below];
      this.faults.push({
        error,
        file: fileOf(file),
        owners: pages.filter(({ id, owner }) => id === owner).map(({ owner }) => owner),
        paths: pages.map(({ path }) => path),
        isOfMadePage: pages.some(({ madeHash }) => madeHash !== undefined),
      });
    }
  }

  private noteCollision(first: Entry, second: Entry): void {
    const where =
      first.path === second.path ? first.path : `${first.path} and ${second.path}, which differ only in letter case`;
    const error = new SiteError(
      `${describe(first)} and ${describe(second)} have the same output, ${where}: rename or move one`,
    );
    const owners = [first, second].filter(({ id, owner }) => id === owner).map(({ owner }) => owner);
    this.faults.push({
      error,
      file: fileOf(second),
      owners,
      paths: [first.path, second.path],
      isOfMadePage: second.madeHash !== undefined,
    });
  }
}
