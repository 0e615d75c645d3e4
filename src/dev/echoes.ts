import { setTimeout as sleep } from 'node:timers/promises';
import { changedAt, type Watcher } from './watcher.js';

/** After so many runs in a row that were each caused during the one before, the site's code may be the writer. */
const MOST_ECHOES = 3;
/** Nobody saves during this many runs in a row. */
const SURE_ECHOES = 30;
/** A write that a hook does not await lands soon after its run. */
const LATE_MS = 100;
/** A writer that is not the site's code goes on while no run does. */
const QUIET_MS = 500;

/**
 * Keeps a hook that writes into the site from starting one run after another. A file event does not say who wrote, and
 * a person or a tool may also save during each run, so a change that had an effect is only dropped after a trial.
 */
export class Echoes {
  readonly #watcher: Watcher;
  readonly #rehearse: () => Promise<unknown>;
  readonly #onLoop: (paths: string[]) => void;
  readonly #culprits = new Set<string>();
  /** Runs in a row whose cause came during the run before or just after; during it; during one that had no effect. */
  #streak = { near: 0, during: 0, idle: 0 };
  /** The files that changed in a rehearsal. */
  #suspects: string[] = [];

  /** `rehearse` runs the site's code and writes no output. `onLoop` hears of the files that the code rewrites. */
  constructor(watcher: Watcher, rehearse: () => Promise<unknown>, onLoop: (paths: string[]) => void) {
    this.#watcher = watcher;
    this.#rehearse = rehearse;
    this.#onLoop = onLoop;
  }

  /** Waits for a change that deserves a run. `ended` is when the last run did. */
  async nextCause(ended: number, hadEffect: boolean): Promise<void> {
    for (;;) {
      const paths = await this.#watcher.nextChange();
      const after = paths.reduce((latest, path) => Math.max(latest, changedAt(path)), 0) - ended;
      const isDuring = after <= 1;
      if (!isDuring && (!hadEffect || after > LATE_MS)) return this.#forget();
      const { near, during, idle } = this.#streak;
      this.#streak = { near: near + 1, during: isDuring ? during + 1 : 0, idle: hadEffect ? 0 : idle + 1 };
      if (hadEffect ? !(await this.#isLoop(paths)) : idle < MOST_ECHOES) return;
    }
  }

  #forget(): void {
    this.#streak = { near: 0, during: 0, idle: 0 };
    this.#suspects = [];
  }

  async #isLoop(paths: string[]): Promise<boolean> {
    const { near, during } = this.#streak;
    const unknown = paths.filter((path) => !this.#culprits.has(path));
    if (unknown.length === 0) return near > 1;
    // Another file may be a person's save, and gets its run, unless new names keep coming.
    const isProven =
      this.#suspects.length > 0 && (near > 3 * MOST_ECHOES || unknown.every((path) => this.#suspects.includes(path)));
    if (isProven || during >= SURE_ECHOES) {
      if (!(await this.#isQuiet())) return false;
      // Somebody's save may have fallen in the trial by chance. Now that all is quiet, a second one tells.
      if (near <= 3 * MOST_ECHOES) {
        const written = await this.#writesInRehearsal();
        if (written.length === 0) return (this.#forget(), false);
        // The trial's own writes call for no run.
        if ((await this.#watcher.nextChange()).some((path) => !this.#suspects.includes(path))) return false;
      }
      for (const path of unknown) this.#culprits.add(path);
      this.#onLoop(unknown);
      return true;
    }
    // One more run follows the trial, for whatever was saved meanwhile.
    if (near === MOST_ECHOES) this.#suspects = await this.#writesInRehearsal();
    return false;
  }

  /** A tool that saves whenever the output changes stays still in a rehearsal. A hook does not. */
  async #writesInRehearsal(): Promise<string[]> {
    const began = Date.now();
    await this.#rehearse();
    await sleep(LATE_MS + this.#watcher.lagMs);
    return this.#watcher.pending.filter((path) => changedAt(path) >= began);
  }

  async #isQuiet(): Promise<boolean> {
    const began = Date.now();
    await sleep(QUIET_MS + this.#watcher.lagMs);
    const isQuiet = this.#watcher.pending.every((path) => changedAt(path) <= began + LATE_MS);
    if (!isQuiet) this.#forget();
    return isQuiet;
  }
}
