import { fstatSync, type Stats, statSync } from 'node:fs';
import { dirname, resolve, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type ChokidarOptions, type FSWatcher, watch } from 'chokidar';
import { codeOf, messageOf } from '../errors.js';

/** Long enough to join the steps of one save, short enough not to be felt. */
const SAVE_MS = 5;
/** Some editors move a file away before they write the new one. */
const REMOVAL_MS = 50;
/** After so many runs in a row that changed nothing but their own cause, the site's code is taken to be the writer. */
const MOST_ECHOES = 3;
/** File systems may date a write a little before the clock does. */
const CLOCK_SLACK_MS = 20;

const UNWATCHED_FOLDER = /[\\/](?:node_modules|\.git|\.hg|\.svn|\.stasis)(?:[\\/]|$)/;
const POLL_MS = 300;

/** Tells when a run is due. Events are only hints: the renderer finds out by itself what changed. */
export class Watcher {
  readonly ready: Promise<unknown>;
  readonly #root: string;
  readonly #destination: string;
  readonly #warn: (message: string) => void;
  readonly #options: ChokidarOptions;
  readonly #warned = new Set<string>();
  /** Our own output, when it goes to a file in the site: each line printed would cause another run. */
  readonly #logs = [1, 2].map((descriptor) => fstatSync(descriptor)).filter((stats) => stats.isFile());
  /** Inputs that the root's watcher does not see. */
  readonly #distant = new Set<string>();
  #distantWatcher: FSWatcher | undefined;
  #distantIdentity = '';
  readonly #changed = new Set<string>();
  /** When the last run ended, if it had no effect. */
  #idleRunEnded = -Infinity;
  #echoes = 0;
  #dueAt = 0;
  #wake: (() => void) | undefined;

  constructor(root: string, destination: string, poll: boolean, warn: (message: string) => void) {
    const backend = poll ? 'polling' : 'auto';
    this.#options = {
      backend,
      pollingInterval: POLL_MS,
      ignoreInitial: true,
      atomic: false,
      ignorePermissionErrors: true,
    };
    this.#root = root;
    this.#destination = destination;
    this.#warn = warn;
    const ignored = (path: string): boolean => this.#isUnwatched(resolve(path));
    this.ready = readinessOf(this.#listen(watch(root, { ...this.#options, ignored })));
  }

  get hasChanges(): boolean {
    return this.#changed.size > 0;
  }

  /** Waits until something has changed since the last call. */
  async nextChange(): Promise<void> {
    do {
      if (!this.hasChanges) await new Promise<void>((wake) => (this.#wake = wake));
      await sleep(Math.max(0, this.#dueAt - performance.now()));
      // A hook that writes a log or a cache into the site would otherwise start one run after another.
      const isEcho = [...this.#changed].every((path) => (changedAt(path) ?? Infinity) <= this.#idleRunEnded);
      this.#echoes = isEcho ? this.#echoes + 1 : 0;
      this.#changed.clear();
    } while (this.#echoes > MOST_ECHOES);
  }

  /** Call this as soon as a run has ended. */
  noteRun(hadEffect: boolean): void {
    this.#idleRunEnded = hadEffect ? -Infinity : Date.now() + 1;
  }

  /** Watches the inputs of the run that began then, wherever they are. */
  async follow(inputs: string[], began: number): Promise<void> {
    const added = inputs.filter((path) => !this.#distant.has(path) && this.#isDistant(path));
    for (const path of added) this.#distant.add(path);
    // Folders, not the files, since a file and the folders above it may come and go.
    const parents = new Set([...this.#distant].map((path) => dirname(path)));
    const folders = [...new Set([...parents].map(nearestFolder))];
    const identity = folders.map((folder) => `${folder} ${targetOf(folder)?.birthtimeMs}`).join('\n');
    if (added.length === 0 && identity === this.#distantIdentity) return;
    this.#distantIdentity = identity;

    // A new watcher, since only a new one tells when it is ready.
    const earlier = this.#distantWatcher;
    const ignored = (path: string): boolean =>
      !this.#distant.has(resolve(path)) && ![...parents].some((parent) => isWithin(resolve(path), parent));
    this.#distantWatcher = this.#listen(watch(folders, { ...this.#options, ignored, depth: 0 }));
    await readinessOf(this.#distantWatcher);
    await earlier?.close();
    // These may have been read before they were watched.
    for (const path of this.#distant) if ((changedAt(path) ?? 0) >= began - CLOCK_SLACK_MS) this.#note('change', path);
  }

  #listen(watcher: FSWatcher): FSWatcher {
    return watcher
      .on('all', (event, path, stats) => this.#note(event, path, stats))
      .on('error', (e) => this.#report(e));
  }

  #note(event: string, path: string, stats?: Stats): void {
    if (this.#logs.some((log) => log.ino === stats?.ino && log.dev === stats.dev)) return;
    this.#dueAt = performance.now() + (event.startsWith('unlink') ? REMOVAL_MS : SAVE_MS);
    this.#changed.add(path);
    this.#wake?.();
  }

  #report(error: unknown): void {
    const kind = codeOf(error) ?? messageOf(error);
    if (kind === 'ELOOP' || this.#warned.has(kind)) return;
    this.#warned.add(kind);
    const advice = kind === 'ENOSPC' ? ' Raise the limit with "sysctl fs.inotify.max_user_watches=524288".' : '';
    this.#warn(`some changes may go unseen: ${messageOf(error)}.${advice}`);
  }

  #isUnwatched(path: string): boolean {
    return isWithin(this.#destination, path) || UNWATCHED_FOLDER.test(path.slice(this.#root.length));
  }

  #isDistant(path: string): boolean {
    if (isWithin(this.#destination, path) || path.includes(`${sep}.stasis${sep}`)) return false;
    return !isWithin(this.#root, path) || this.#isUnwatched(path);
  }
}

function isWithin(folder: string, path: string): boolean {
  return path.startsWith(folder) && (path.length === folder.length || path[folder.length] === sep);
}

function readinessOf(watcher: FSWatcher): Promise<void> {
  return new Promise((done) => watcher.once('ready', done));
}

function nearestFolder(path: string): string {
  return targetOf(path)?.isDirectory() || dirname(path) === path ? path : nearestFolder(dirname(path));
}

function changedAt(path: string): number | undefined {
  return targetOf(path)?.ctimeMs;
}

/** What is at a path, behind any link. */
function targetOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}
