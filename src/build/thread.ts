import type { EventLoopUtilization } from 'node:perf_hooks';
import { Worker } from 'node:worker_threads';
import { codeOf, messageOf } from '../base/errors.js';
import { Whereabouts } from '../base/waits.js';
import type { Remote } from '../journal/shared.js';
import type { Problem, Site } from '../types/index.js';
import type { ProjectOptions, RunListeners, RunReport, RunRequest } from './request.js';
import { limitsFor } from './thread-limits.js';
import { settle, unwrap } from './thread-messages.js';
import type { Call, FromThread, Settled, ThreadSetup, ToThread } from './thread-messages.js';

/** ES modules are never unloaded, so a thread that has loaded changed code this often is replaced. */
const MOST_RELOADS = 20;
const CLOSE_DEADLINE_MS = 500;

/** A run's thread ended under it. */
export class ThreadEnded extends Error {
  override name = 'ThreadEnded';

  constructor(
    message: string,
    /** What the run was doing then: it had not begun, or it ran alone, or among others. */
    readonly part: 'waiting' | 'alone' | 'overlapping',
    /** Whether the site's code ended the thread, not `terminate()`. */
    readonly crashed: boolean,
    /** The version of an entry that the thread was rendering then, or most likely was. */
    readonly entry: { name: string; isSure: boolean },
  ) {
    super(message);
  }
}

export interface ThreadOptions {
  /** Hears of a crash while no run was under way, such as an error thrown from a timer. */
  onIdleCrash?(message: string): void;
  /** Send what the site's code prints to standard error, to keep standard output for machines. */
  printToStderr?: boolean;
  /** The way to Redis, where the store is there. */
  remote?: Remote | undefined;
}

interface Pending {
  resolve: (settled: Settled) => void;
  reject: (error: Error) => void;
  listeners: RunListeners;
  isRun: boolean;
}

function causeOf(error: unknown): string {
  return codeOf(error) === 'ERR_WORKER_OUT_OF_MEMORY'
    ? 'the render ran out of memory: if the site is large, give Node more, as in NODE_OPTIONS=--max-old-space-size=16000'
    : `an uncaught error stopped the render: ${messageOf(error)}`;
}

/** One thread, from its start to its end. */
class Thread {
  /** Resolves once Stasis's own code has loaded, or the thread has ended. */
  readonly started: Promise<unknown>;
  readonly exited: Promise<void>;
  ended = false;
  needsRestart = false;
  readonly whereabouts = new Whereabouts();
  readonly #worker: Worker;
  readonly #options: ThreadOptions;
  readonly #pending = new Map<number, Pending>();
  readonly #lastBegun = new Int32Array(new SharedArrayBuffer(4));
  #lastId = 0;
  #retired = false;
  #lastLoad: EventLoopUtilization | undefined;

  constructor(root: string, projectOptions: ProjectOptions, options: ThreadOptions) {
    const workerData: ThreadSetup = {
      root,
      options: projectOptions,
      hasRemote: !!options.remote,
      lastBegun: this.#lastBegun,
      whereabouts: this.whereabouts.memory,
    };
    const stdout = options.printToStderr ?? false;
    this.#options = options;
    const resourceLimits = limitsFor(root, projectOptions.state);
    this.#worker = new Worker(new URL('./thread-entry.js', import.meta.url), { workerData, stdout, resourceLimits });
    if (stdout) this.#worker.stdout.on('data', (chunk: Buffer) => process.stderr.write(chunk));
    this.#worker.on('message', (message: FromThread) => this.#receive(message));
    this.#worker.on('error', (error) => this.#end(causeOf(error), true));
    this.exited = new Promise((resolve) => {
      this.#worker.on('exit', (status) => {
        this.#end(`the site's code called process.exit(${status}): throw an error instead`, true);
        resolve();
      });
    });
    this.started = this.call({ method: 'ping' }).catch(() => {});
  }

  async call<T>(call: Call, listeners: RunListeners = {}): Promise<T> {
    const id = ++this.#lastId;
    const isRun = call.method === 'run';
    this.#send({ type: 'call', id, call });
    return unwrap<T>(
      await new Promise((resolve, reject) => this.#pending.set(id, { resolve, reject, listeners, isRun })),
    );
  }

  async giveUp(listeners: RunListeners, ms: number, error: string): Promise<boolean> {
    const [run = 0] = [...this.#pending].find(([, pending]) => pending.listeners === listeners) ?? [];
    return this.call({ method: 'giveUp', run, ms, error });
  }

  /** The share of its time, since this was last asked, in which it has had work. */
  load(): number {
    const before = this.#lastLoad;
    this.#lastLoad = this.#worker.performance.eventLoopUtilization();
    return this.#worker.performance.eventLoopUtilization(this.#lastLoad, before).utilization;
  }

  /** Ends the thread once its runs have finished. */
  retire(): void {
    this.#retired = true;
    if (this.#pending.size === 0) this.terminate();
  }

  terminate(): void {
    if (this.ended) return;
    this.#end('the render was stopped', false);
    // Asked first, since a thread that is cut off in the middle of a write leaves the manifest locked.
    this.#send({ type: 'close' });
    setTimeout(() => void this.#worker.terminate(), CLOSE_DEADLINE_MS).unref();
  }

  #send(message: ToThread): void {
    this.#worker.postMessage(message);
  }

  #answer(id: number, work: () => unknown): void {
    void settle(work).then((settled) => this.#send({ type: 'answer', id, settled }));
  }

  #receive(message: FromThread): void {
    if (message.type === 'remote')
      return this.#answer(message.questionId, () => this.#options.remote?.(...message.args));
    const pending = this.#pending.get(message.id);
    if (!pending) return;
    const { listeners } = pending;
    if (message.type === 'progress') {
      listeners.progress?.(...message.counts);
    } else if (message.type === 'stalled') {
      listeners.stalled?.();
    } else if (message.type === 'question') {
      const { question, questionId } = message;
      this.#answer(questionId, () =>
        question.method === 'get' ? listeners.cache?.get?.(question.paths) : listeners.cache?.set?.(question.pages),
      );
    } else {
      this.#pending.delete(message.id);
      pending.resolve(message.settled);
      if (this.#retired) this.retire();
    }
  }

  #end(message: string, crashed: boolean): void {
    if (this.ended) return;
    this.ended = true;
    if (crashed && this.#pending.size === 0) this.#options.onIdleCrash?.(message);
    const lastBegun = Atomics.load(this.#lastBegun, 0);
    const begun = [...this.#pending].filter(([id, { isRun }]) => isRun && id <= lastBegun).length;
    for (const [id, { reject }] of this.#pending) {
      const part = id > lastBegun ? 'waiting' : begun > 1 ? 'overlapping' : 'alone';
      reject(new ThreadEnded(message, part, crashed, this.whereabouts.get()));
    }
    this.#pending.clear();
  }
}

/**
 * A `Project` on a thread of its own, so that the site's code can neither block nor end the process. The thread starts
 * with the first call, and again with the first call after it has ended.
 */
export class RenderThread {
  readonly #start: () => Thread;
  /** The current thread, and the retired ones that still have runs. */
  readonly #threads = new Set<Thread>();
  #current: Thread | undefined;

  constructor(root: string, options: ProjectOptions, threadOptions: ThreadOptions = {}) {
    this.#start = () => new Thread(root, options, threadOptions);
  }

  /** As `Project.run`. Rejects with a `UsageError`, or with `ThreadEnded`. */
  async run(request: RunRequest, listeners: RunListeners = {}): Promise<RunReport> {
    // A thread that needs a restart stays until now, because only it can answer `inputFiles()` for the last run.
    if (this.#current?.needsRestart) {
      this.#current.retire();
      this.#current = undefined;
    }
    const thread = this.#thread();
    const { cache = {} } = listeners;
    const listens = { progress: !!listeners.progress, get: !!cache.get, set: !!cache.set };
    const report = await thread.call<RunReport>({ method: 'run', request, listens }, listeners);
    if (report.reloads > MOST_RELOADS) thread.needsRestart = true;
    return report;
  }

  /** As `Project.inputFiles`. A new thread knows of none. */
  inputFiles(): Promise<string[]> {
    return this.#thread().call({ method: 'inputFiles' });
  }

  /** As `Project.keepUp`. */
  keepUp(): Promise<string> {
    return this.#thread().call({ method: 'keepUp' });
  }

  /** As `Project.rootRules`. */
  rootRules(): Promise<{ settings: Site['settings']; errors: Problem[] }> {
    return this.#thread().call({ method: 'rootRules' });
  }

  /** Resolves once the thread that took the last call has started. None of the site's code runs before that. */
  async started(): Promise<void> {
    await this.#current?.started;
  }

  /**
   * Fails the entries that the run with these listeners has waited for so long. Tells whether there were any, which a
   * thread that spins never does.
   */
  async giveUp(listeners: RunListeners, ms: number, error: string): Promise<boolean> {
    const threads = [...this.#threads].filter(({ ended }) => !ended);
    return (await Promise.all(threads.map((thread) => thread.giveUp(listeners, ms, error)))).includes(true);
  }

  /** The entry that the thread is rendering just now, without asking it. */
  whereabouts(): ReturnType<Whereabouts['get']> | undefined {
    return this.#current?.whereabouts.get();
  }

  /** As `Thread.load`. */
  load(): number {
    return this.#current?.load() ?? 0;
  }

  /** Stops the thread, even one that spins. Its runs reject at once with `ThreadEnded`. */
  async terminate(): Promise<void> {
    const threads = [...this.#threads];
    for (const thread of threads) thread.terminate();
    await Promise.all(threads.map((thread) => thread.exited));
  }

  #thread(): Thread {
    if (this.#current && !this.#current.ended) return this.#current;
    const thread = this.#start();
    this.#threads.add(thread);
    void thread.exited.then(() => this.#threads.delete(thread));
    return (this.#current = thread);
  }
}
