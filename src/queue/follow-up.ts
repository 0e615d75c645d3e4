// The runs that a worker makes with no job: for what saves have left for later, and for what is due at a time.
import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import type { RunReport } from '../build/request.js';
import { messageOf } from '../errors.js';
import { describeErrors } from './answer.js';
import { keys } from './keys.js';
import type { Log } from './log.js';
import { renderJob, type Workshop } from './render-job.js';
import { Stopped } from './renderer.js';

/** A follow-up waits for a pause of this length between saves, but no longer than `LONGEST_WAIT_MS`. */
const QUIET_MS = 1000;
const LONGEST_WAIT_MS = 30_000;
/** A worker that has died may have left something, so the others look this often. */
const LOOK_MS = 10_000;
const LONGEST_PAUSE_MS = 300_000;
const TURN_MS = 15_000;

const IF_OURS = (command: string): string => `if redis.call('get', KEYS[1]) == ARGV[1] then ${command} end`;
const RENEW = IF_OURS(`redis.call('pexpire', KEYS[1], ${TURN_MS})`);
const RELEASE = IF_OURS(`redis.call('del', KEYS[1])`);

/** The store knows what is to be done. This only chooses when to look, and has the workers of a queue take turns. */
export class FollowUps {
  private timer: NodeJS.Timeout | undefined;
  private isRunning = false;
  private isStopped = false;
  private failures = 0;
  private lookAt = 0;
  private owed: { first: number; last: number } | undefined;

  constructor(
    private readonly workshop: Workshop,
    private readonly redis: Redis,
    private readonly queue: string,
    private readonly log: Log,
  ) {}

  start(): void {
    this.schedule();
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
  }

  /** Call this with the report of each job. */
  hear({ isOwing, nextAt = Infinity }: RunReport): void {
    if (!isOwing && nextAt >= this.lookAt) return;
    if (isOwing) this.owed = { first: this.owed?.first ?? Date.now(), last: Date.now() };
    this.lookAt = Math.min(this.lookAt, nextAt);
    this.schedule();
  }

  private schedule(): void {
    const { owed, lookAt } = this;
    const at = Math.min(lookAt, owed ? Math.min(owed.last + QUIET_MS, owed.first + LONGEST_WAIT_MS) : Infinity);
    clearTimeout(this.timer);
    if (!this.isRunning && !this.isStopped) this.timer = setTimeout(() => void this.look(), at - Date.now());
  }

  private async look(): Promise<void> {
    [this.isRunning, this.owed, this.lookAt] = [true, undefined, Infinity];
    // Without Redis there is no turn to take, and the worker says so elsewhere.
    const next = (await this.inTurn(() => this.run()).catch(() => undefined)) ?? Date.now() + QUIET_MS;
    this.lookAt = Math.min(this.lookAt, next);
    this.isRunning = false;
    this.schedule();
  }

  /** Gives the time to look again. */
  private async run(): Promise<number> {
    let nextAt = Infinity;
    try {
      const report = await renderJob(this.workshop, { later: true, oldNames: false });
      const { rendered, written, removed, errors, warnings } = report;
      const counts = { rendered: rendered.length, written: written.length, removed: removed.length };
      const tally = Object.entries(counts).map(([name, count]) => `${count} ${name}`);
      if (rendered.length + removed.length > 0)
        this.log.note('info', 'follow-up', `follow-up: ${tally.join(', ')}`, counts);
      if (warnings.length > 0) this.log.note('warning', 'follow-up', `follow-up: ${describeErrors(warnings)}`);
      nextAt = report.nextAt ?? Infinity;
      if (errors.length > 0) throw new Error(describeErrors(errors));
      this.failures = 0;
    } catch (error) {
      if (!(error instanceof Stopped)) this.log.note('error', 'follow-up', `follow-up failed: ${messageOf(error)}`);
      this.failures += 1;
    }
    return Math.min(nextAt, Date.now() + Math.min(LOOK_MS * 2 ** Math.max(0, this.failures - 1), LONGEST_PAUSE_MS));
  }

  /** Gives nothing while another worker has the turn. */
  private async inTurn<T>(work: () => Promise<T>): Promise<T | undefined> {
    const [{ redis }, key, token] = [this, keys.followUp(this.queue), randomUUID()];
    if (redis.status !== 'ready' || !(await redis.set(key, token, 'PX', TURN_MS, 'NX'))) return undefined;
    const say = (script: string): void => void redis.eval(script, 1, key, token).catch(() => undefined);
    const renewing = setInterval(() => say(RENEW), TURN_MS / 3);
    return work().finally(() => (clearInterval(renewing), say(RELEASE)));
  }
}
