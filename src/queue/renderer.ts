import type { ProjectOptions, RunListeners, RunReport, RunRequest } from '../build/request.js';
import { RenderThread, ThreadEnded, type ThreadOptions } from '../build/thread.js';
import { SiteError } from '../errors.js';
import { LATE, within } from './deadline.js';

const PING_MS = 500;
const SHORTEST_START_SECONDS = 30;
/** A run whose thread has been ended this often for others' faults gets a thread of its own. */
const MOST_SHARED_TRIES = 3;

/** The worker is shutting down, and will not finish this run. */
export class Stopped extends Error {
  override name = 'Stopped';
}

/**
 * Runs jobs on one warm thread, and ends it when one of them hangs, spins or crashes. The others then run again. Where
 * the culprit is not known, each suspect runs again on a thread of its own, so that only the culprit fails.
 */
export class Renderer {
  readonly #newThread: () => RenderThread;
  readonly #shared: RenderThread;
  readonly #solitary = new Set<RenderThread>();
  readonly #seconds: number;
  /** Whether the shared thread was last ended for a run that is known to have hung. */
  #culpritKnown = false;
  #stopped = false;

  constructor(root: string, project: ProjectOptions, timeoutSeconds: number, threadOptions: ThreadOptions) {
    this.#newThread = () => new RenderThread(root, { ...project, mode: 'worker' }, threadOptions);
    this.#shared = this.#newThread();
    this.#seconds = timeoutSeconds;
  }

  /** Loads the root controller, and gives its settings. */
  async rootRules(): ReturnType<RenderThread['rootRules']> {
    const seconds = Math.max(this.#seconds, SHORTEST_START_SECONDS);
    const rules = await within(seconds * 1000, this.#shared.rootRules());
    if (rules === LATE) throw new SiteError(`the root controller has not finished after ${seconds} s (--job-timeout)`);
    return rules;
  }

  /** Rejects with a `UsageError`, a `SiteError` for a time-out, `ThreadEnded` for a crash, or `Stopped`. */
  async run(request: RunRequest, listeners: RunListeners): Promise<RunReport> {
    for (let tries = 0; tries < MOST_SHARED_TRIES; tries++) {
      try {
        return await this.#runOn(this.#shared, request, listeners);
      } catch (error) {
        if (!(error instanceof ThreadEnded) || (error.crashed && error.part === 'alone')) throw error;
        if (error.part !== 'waiting' && (error.crashed || !this.#culpritKnown)) break;
      }
    }
    const thread = this.#newThread();
    this.#solitary.add(thread);
    try {
      return await this.#runOn(thread, request, listeners);
    } finally {
      void thread.terminate().then(() => this.#solitary.delete(thread));
    }
  }

  /** As `Project.keepUp`. */
  async keepUp(): Promise<string> {
    if (this.#stopped) throw new Stopped();
    return this.#shared.keepUp();
  }

  /** Ends every run. Resolves once the threads are gone. */
  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all([this.#shared, ...this.#solitary].map((thread) => thread.terminate()));
  }

  async #runOn(thread: RenderThread, request: RunRequest, listeners: RunListeners): Promise<RunReport> {
    if (this.#stopped) throw new Stopped();
    const running = thread.run(request, listeners).catch((error: unknown) => {
      throw this.#stopped ? new Stopped() : error;
    });
    // Starting a thread is not the job's time.
    await Promise.race([running, thread.started()]);
    const report = await within(this.#seconds * 1000, running);
    if (report !== LATE) return report;

    // A thread that answers is not spinning, so this run is late by its own fault.
    const responsive = await within(PING_MS, Promise.race([running, thread.ping()]));
    if (typeof responsive === 'object') return responsive;
    const isCulprit = responsive !== LATE || thread !== this.#shared;
    if (thread === this.#shared) this.#culpritKnown = isCulprit;
    void thread.terminate();
    return running.catch((error: unknown) => {
      if (!(error instanceof ThreadEnded) || (!isCulprit && error.part !== 'alone')) throw error;
      throw new SiteError(
        `the job timed out, and was stopped after ${this.#seconds} s: look for a hook that never finishes, or raise --job-timeout`,
      );
    });
  }
}
