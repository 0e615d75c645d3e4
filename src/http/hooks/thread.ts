import { Worker } from 'node:worker_threads';
import { messageOf } from '../../errors.js';
import { LATE, within } from '../../queue/deadline.js';
import type { Delivery, HookSetup, Message, Question, Verdict } from './messages.js';

const HOOK_SECONDS = 10;
const ENDED: Verdict = { status: 503, error: "the site's webhooks were stopped: see the worker's log, and try again" };

export interface HookThreadOptions extends HookSetup {
  /** How long the controller may take to load. */
  loadSeconds: number;
  printToStderr: boolean;
  note(message: string): void;
}

/** One thread, from its start to its end. */
class Host {
  /** Resolves once the controller has loaded, or the thread has ended. */
  readonly loaded: Promise<unknown>;
  readonly exited: Promise<void>;
  /** It gets no more requests, and ends with those that it has. */
  isRetired = false;
  readonly #worker: Worker;
  readonly #options: HookThreadOptions;
  readonly #pending = new Map<number, (verdict: Verdict) => void>();
  #lastId = 0;
  #isEnded = false;

  constructor(options: HookThreadOptions) {
    const { root, state, printToStderr: stdout } = options;
    const workerData: HookSetup = { root, state };
    this.#options = options;
    this.#worker = new Worker(new URL('./thread-entry.js', import.meta.url), { workerData, stdout });
    if (stdout) this.#worker.stdout.on('data', (chunk: Buffer) => process.stderr.write(chunk));
    this.#worker.on('message', (message: Message) => {
      if ('note' in message) return options.note(message.note);
      this.isRetired ||= message.isWorn;
      this.#pending.get(message.id)?.(message.verdict);
    });
    this.#worker.on('error', (error) => this.end(`an uncaught error stopped the webhooks: ${messageOf(error)}`));
    this.exited = new Promise<number>((resolve) => this.#worker.on('exit', resolve)).then((status) =>
      this.end(`a webhook called process.exit(${status}): throw an error instead`),
    );
    this.loaded = this.ask(undefined, options.loadSeconds);
  }

  async ask(delivery: Delivery | undefined, seconds: number): Promise<Verdict> {
    if (this.#isEnded) return ENDED;
    const question: Question = { id: ++this.#lastId, delivery };
    this.#worker.postMessage(question);
    const verdict = await within(seconds * 1000, new Promise<Verdict>((end) => this.#pending.set(question.id, end)));
    this.#pending.delete(question.id);
    if (verdict === LATE) {
      // It may be spinning.
      this.isRetired = true;
      const what = delivery ? `a request to a webhook` : "loading the root's controller for its webhooks";
      this.#options.note(`${what} was stopped after ${seconds} s: look for a function that never finishes`);
    }
    if (this.isRetired && this.#pending.size === 0) this.end();
    return verdict === LATE ? ENDED : verdict;
  }

  end(why?: string): void {
    if (this.#isEnded) return;
    this.#isEnded = this.isRetired = true;
    if (why) this.#options.note(why);
    for (const settle of this.#pending.values()) settle(ENDED);
    void this.#worker.terminate();
  }
}

/** Runs a site's webhooks where no render can hold them up, and where they can neither block nor end the worker. */
export class HookThread {
  readonly #options: HookThreadOptions;
  readonly #hosts = new Set<Host>();
  #current: Host | undefined;
  #isClosed = false;

  constructor(options: HookThreadOptions) {
    this.#options = options;
  }

  /** Loads the controller now, since some senders wait only two seconds. */
  async warm(): Promise<void> {
    await this.#host().loaded;
  }

  async judge(delivery: Delivery): Promise<Verdict> {
    if (this.#isClosed) return ENDED;
    const host = this.#host();
    if ((await within(HOOK_SECONDS * 1000, host.loaded)) === LATE)
      return { status: 503, error: "the site's controller is still loading: try again" };
    const verdict = await host.ask(delivery, HOOK_SECONDS);
    // A thread that fails is replaced only by the next request, so that a fault at its start cannot loop.
    if (host.isRetired && verdict !== ENDED && !this.#isClosed) void this.warm();
    return verdict;
  }

  /** Resolves once the threads are gone. */
  async close(): Promise<void> {
    this.#isClosed = true;
    for (const host of this.#hosts) host.end();
    await Promise.all([...this.#hosts].map((host) => host.exited));
  }

  #host(): Host {
    if (this.#current && !this.#current.isRetired) return this.#current;
    const host = new Host(this.#options);
    this.#hosts.add(host);
    void host.exited.then(() => this.#hosts.delete(host));
    return (this.#current = host);
  }
}
