import * as fs from 'node:fs';
import { codeOf, messageOf, SiteError } from '../errors.js';
import { digestFile, stampOf } from '../hash.js';
import { childOf, comparePaths, folderOf, nameOf } from '../paths.js';
import { withBytes } from './bytes.js';
import type { Changes } from './changes.js';
import type { SourceCache, StoredMatter } from './source-cache.js';

/** What is at a path. The same object stands for it until it changes. */
export interface FileInfo {
  readonly kind: 'file' | 'folder' | 'broken link' | 'other';
  readonly size: number;
  readonly stamp: string;
  /** The stamp is old enough that the next change is sure to move it. */
  readonly isSettled: boolean;
  readonly isLink: boolean;
  /** It can change with no event in its folder: it is a link, or a file with several names. */
  readonly isShared: boolean;
  hash: string | undefined;
}

/** The most that is read as text. */
const TEXT_LIMIT = 32 << 20;

// A file's times move in ticks: milliseconds on most systems, up to two seconds on those that keep whole seconds.
const FINE_TICK_MS = 50;
const COARSE_TICK_MS = 2500;

const IF_THERE = { throwIfNoEntry: false } as const;

function attempt(stat: typeof fs.statSync, absolute: string): fs.Stats | undefined {
  try {
    return stat(absolute, IF_THERE);
  } catch (error) {
    if (codeOf(error) === 'EACCES' || codeOf(error) === 'EIO') throw error;
    return undefined;
  }
}

function look(absolute: string): FileInfo | undefined {
  const own = attempt(fs.lstatSync, absolute);
  if (own === undefined) return undefined;
  const isLink = own.isSymbolicLink();
  const target = isLink ? attempt(fs.statSync, absolute) : own;
  const { size, mtimeMs, ctimeMs, ino, nlink } = target ?? own;
  const kind = !target ? 'broken link' : target.isFile() ? 'file' : target.isDirectory() ? 'folder' : 'other';
  const stamp = kind === 'folder' ? String(ino) : stampOf(size, ino, mtimeMs, ctimeMs);
  const isSettled = kind !== 'file' || Date.now() - ctimeMs > (ctimeMs % 1000 ? FINE_TICK_MS : COARSE_TICK_MS);
  return { kind, size, stamp, isSettled, isLink, isShared: isLink || (kind === 'file' && nlink > 1), hash: undefined };
}

/** The file system as one run sees it: each path is looked at once. Paths are from the root, and may leave it. */
export class Files {
  private infos = new Map<string, FileInfo | null>();
  private listings = new Map<string, readonly string[]>();
  private unwatched = new Set<string>();

  constructor(
    readonly root: string,
    private readonly cache: SourceCache,
    private readonly changes?: Changes,
  ) {}

  absolute(path: string): string {
    return path === '' ? this.root : `${this.root}/${path}`;
  }

  info(path: string): FileInfo | undefined {
    const known = this.infos.get(path);
    if (known !== undefined) return known ?? undefined;
    this.changes?.follow(folderOf(path));
    const info = this.reading(path, look);
    this.infos.set(path, info ?? null);
    if (info?.isShared || path === '') this.unwatched.add(path);
    return info;
  }

  isFile(path: string): boolean {
    return this.info(path)?.kind === 'file';
  }

  /** The names in a folder, in path order; none when it is not there. */
  list(folder: string): readonly string[] {
    let names = this.listings.get(folder);
    if (names === undefined) {
      this.changes?.follow(folder);
      names = this.info(folder)?.kind === 'folder' ? this.reading(folder, (path) => fs.readdirSync(path)) : [];
      this.listings.set(folder, (names = names.toSorted(comparePaths)));
    }
    return names;
  }

  /** A file's hash, if that takes no reading. */
  knownHash(path: string): string | undefined {
    const info = this.info(path);
    return info && (info.hash ??= this.cache.get(path, info.stamp)?.[2]);
  }

  /** The hash of a file's content; undefined when there is no such file. */
  hash(path: string): string | undefined {
    const info = this.info(path);
    if (info?.kind !== 'file') return undefined;
    if (this.knownHash(path) === undefined)
      this.remember(
        path,
        this.reading(path, (file) => digestFile(file, info.size)),
      );
    return info.hash;
  }

  /**
   * Lends a file's bytes to a function, as `withBytes` does. Their hash is not `hash(path)` if the file has changed
   * during the run.
   */
  read<T>(path: string, use: (bytes: Buffer) => T, limit = TEXT_LIMIT): T {
    const info = this.info(path);
    if (info?.kind !== 'file') throw new SiteError(`cannot read ${path}: there is no such file`);
    if (info.size > limit) {
      const advice = 'split it, or give it a name without a template extension so that it is copied';
      throw new SiteError(`the file is larger than the limit of ${limit >> 20} MB: ${advice}`, { file: path });
    }
    return this.reading(path, (file) => withBytes(file, use, info.size));
  }

  /** A file's first bytes. */
  head(path: string, length: number): Buffer {
    const file = this.reading(path, (absolute) => fs.openSync(absolute, 'r'));
    try {
      const bytes = Buffer.alloc(length);
      return bytes.subarray(0, fs.readSync(file, bytes));
    } finally {
      fs.closeSync(file);
    }
  }

  storedMatter(path: string): StoredMatter | undefined {
    return this.cache.get(path, this.info(path)?.stamp ?? '')?.[3];
  }

  /** Notes what reading a file has shown, for this run and for later ones. */
  remember(path: string, hash: string, matter?: StoredMatter): void {
    const info = this.info(path);
    if (info === undefined) return;
    info.hash ??= hash;
    if (info.isSettled) this.cache.set(matter ? [path, info.stamp, hash, matter] : [path, info.stamp, hash]);
  }

  /** Every path that has been looked at, but folders. */
  seen(): string[] {
    return [...this.infos].filter(([, info]) => info?.kind !== 'folder').map(([path]) => path);
  }

  /** The view after these paths may have changed: this very one if none that matters did, undefined to start afresh. */
  after(changed: ReadonlySet<string>): Files | undefined {
    const moved = [...this.unwatched].filter((path) => {
      const before = this.infos.get(path);
      return !before?.isSettled || look(this.absolute(path))?.stamp !== before.stamp;
    });
    if (moved.some((path) => this.infos.get(path)?.kind !== 'file')) return undefined;
    const paths = [...changed, ...moved].filter((path) => this.infos.has(path) || this.isListingOutdated(path));
    if (paths.length === 0) return this;
    const next = new Files(this.root, this.cache, this.changes);
    next.infos = new Map(this.infos);
    next.listings = new Map(this.listings);
    next.unwatched = new Set(this.unwatched);
    for (const path of paths) {
      next.infos.delete(path);
      next.unwatched.delete(path);
      next.listings.delete(folderOf(path));
    }
    return next;
  }

  private isListingOutdated(path: string): boolean {
    const names = this.listings.get(folderOf(path));
    return names !== undefined && names.includes(nameOf(path)) !== (look(this.absolute(path)) !== undefined);
  }

  private reading<T>(path: string, read: (absolute: string) => T): T {
    try {
      return read(this.absolute(path));
    } catch (error) {
      if (error instanceof SiteError) throw error;
      throw new SiteError(`cannot read it: ${messageOf(error)}`, { file: path || '.' }, { cause: error });
    }
  }

  /** The files in a folder and below it, without those whose names start with a dot. */
  *below(folder: string, depth = 0): Generator<string> {
    for (const name of this.list(folder)) {
      const path = childOf(folder, name);
      if (name.startsWith('.')) continue;
      if (this.isFile(path)) yield path;
      // The bound ends a loop of links.
      else if (depth < 16) yield* this.below(path, depth + 1);
    }
  }
}
