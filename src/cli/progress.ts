import { count, isTerminal } from './terminal.js';

const QUIET_START_MS = 400;
const REDRAW_MS = 100;
const BAR_WIDTH = 20;
const ERASE_LINE = '\r\x1b[K';

/** The line that a terminal shows while a long run lasts. A short run and a pipe get nothing. */
export class Progress {
  /** The files that have gone up to a bucket. */
  uploaded = 0;
  readonly #began = performance.now();
  readonly #enabled: boolean;
  readonly #timer: NodeJS.Timeout | undefined;
  #drawnAt: number | undefined;
  #done = 0;
  #total = 0;
  #collection: string | undefined;

  constructor(wanted: boolean) {
    this.#enabled = wanted && isTerminal(process.stderr);
    // The timer covers slow hooks; `update` covers rendering, during which timers wait.
    if (this.#enabled) this.#timer = setInterval(() => this.#draw(), REDRAW_MS).unref();
  }

  update(done: number, total: number, collection?: string): void {
    this.#collection = collection;
    this.#done = done;
    this.#total = total;
    if (this.#enabled) this.#draw();
  }

  end(): void {
    clearInterval(this.#timer);
    if (this.#drawnAt !== undefined) process.stderr.write(ERASE_LINE);
  }

  #draw(): void {
    const now = performance.now();
    if (now - this.#began < QUIET_START_MS || now - (this.#drawnAt ?? 0) < REDRAW_MS) return;
    this.#drawnAt = now;
    // The cursor goes back to the start, so that what a hook logs replaces the line.
    process.stderr.write(`${ERASE_LINE}${this.#text().slice(0, (process.stderr.columns || 80) - 1)}\r`);
  }

  #text(): string {
    if (this.#collection) return `Fetching ${this.#collection}: ${this.#done.toLocaleString('en')} entries so far`;
    if (this.#total === 0) return 'Reading the site';
    const bar = '#'.repeat(Math.floor((BAR_WIDTH * this.#done) / this.#total)).padEnd(BAR_WIDTH, '-');
    const uploads = this.uploaded > 0 ? `, ${this.uploaded.toLocaleString('en')} uploaded` : '';
    return `Rendering [${bar}] ${Math.floor((100 * this.#done) / this.#total)}% of ${count(this.#total, 'file')}${uploads}`;
  }
}
