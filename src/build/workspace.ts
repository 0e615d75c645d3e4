import { Controllers } from '../controllers/controllers.js';
import { ModuleLoader } from '../controllers/modules/loader.js';
import { digest } from '../hash.js';
import { Manifest } from '../output/manifest.js';
import { Library } from '../render/library.js';
import { inputOf } from '../site/reads.js';
import { type OnScanned, SourceLoader, type Sources } from '../site/sources.js';
import { Changes } from '../source/changes.js';
import { Files } from '../source/files.js';
import { SourceCache } from '../source/source-cache.js';
import type { Mode } from '../types.js';
import { VERSION } from '../version.js';
import type { ProjectOptions } from './request.js';

const LOCK_FILES = ['package-lock.json', 'npm-shrinkwrap.json', 'yarn.lock', 'pnpm-lock.yaml', 'bun.lock', 'bun.lockb'];

/** The site as the file system had it at one moment. Runs share it until a file changes. */
export interface Snapshot {
  readonly sources: Sources;
  readonly library: Library;
  /** The inputs of every page and generator. */
  readonly common: readonly string[];
}

/** What a project keeps between runs. */
export class Workspace {
  readonly mode: Mode;
  readonly manifest: Manifest;
  readonly cache: SourceCache;
  readonly loader: ModuleLoader;
  readonly controllers: Controllers;
  /** Node never unloads a package, so those that were installed since need a new thread. */
  hasOldPackages = false;
  files: Files | undefined;
  private readonly sourceLoader: SourceLoader;
  private readonly isWarm: boolean;
  private changes: Changes | undefined;
  private snapshot: Snapshot | undefined;
  private firstLock: string | undefined;
  private lastStart = 0;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    readonly root: string,
    readonly destination: string,
    options: ProjectOptions,
  ) {
    this.mode = options.mode ?? 'build';
    this.isWarm = this.mode !== 'build' && !options.poll;
    this.manifest = new Manifest(root, destination);
    this.cache = new SourceCache(root);
    this.loader = new ModuleLoader(root);
    this.controllers = new Controllers(this.loader, this.mode);
    this.sourceLoader = new SourceLoader(this.controllers, options.drafts === true);
  }

  /** The time of a new run. No two runs have the same, here or, but for great chance, elsewhere. */
  startTime(): number {
    return (this.lastStart = Math.max(Date.now() + Math.random() / 2, this.lastStart + 0.001));
  }

  /** Takes turns with all else that runs controllers, so that none runs twice. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => undefined);
    return result;
  }

  /** The site with every change that has been saved so far. */
  look(onScanned?: OnScanned): Promise<Snapshot> {
    return this.inTurn(async () => {
      const files = await this.currentFiles();
      // A controller may fail for a reason that passes, such as a database that is down.
      const isSound = this.snapshot?.sources.faults.every(({ isBroad }) => !isBroad);
      if (this.snapshot?.sources.reader.files === files && isSound) return this.snapshot;
      const sources = await this.sourceLoader.load(files, this.manifest.destinations(), onScanned);
      const settings = inputOf(
        'settings',
        '',
        digest(JSON.stringify({ ...sources.reader.settings, queue: undefined })),
      );
      return (this.snapshot = {
        sources,
        library: new Library(sources.reader, this.loader),
        common: [this.program(files), settings],
      });
    });
  }

  close(): void {
    this.changes?.close();
    this.changes = undefined;
  }

  private async currentFiles(): Promise<Files> {
    await this.changes?.settle();
    const changed = this.changes?.take();
    this.files = changed && this.files?.after(changed);
    if (this.files) return this.files;
    this.close();
    if (this.isWarm) this.changes = new Changes(this.root);
    return (this.files = new Files(this.root, this.cache, this.changes));
  }

  private program(files: Files): string {
    const lock = LOCK_FILES.map((name) => files.hash(name)).join();
    this.firstLock ??= lock;
    this.hasOldPackages = lock !== this.firstLock;
    // Pages rendered with the old packages are out of date for the next process too.
    return inputOf('program', '', digest([VERSION, lock, this.firstLock].join()));
  }
}
