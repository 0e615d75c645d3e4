import { setImmediate as turn } from 'node:timers/promises';
import { drive, type Task } from '../render/task.js';

/** How many pages may be waiting for their hooks at once. */
const LANES = 64;
/** Timers, other jobs and Ctrl-C get their turn this often. */
const SLICE_MS = 20;

/**
 * Starts a task for each item, in order, and waits for all. Those that wait overlap. `pause` is asked before each,
 * and may give something to wait for first.
 */
export async function inLanes<T>(
  items: Iterable<T>,
  task: (item: T) => Task<unknown>,
  pause?: (item: T) => Promise<void> | undefined,
): Promise<void> {
  const failures: unknown[] = [];
  let running = 0;
  let wake: (() => void) | undefined;
  let sliceStart = performance.now();
  const nextEnd = (): Promise<void> => new Promise((resolve) => (wake = resolve));
  const end = (): void => {
    running -= 1;
    wake?.();
  };
  for (const item of items) {
    const paused = pause?.(item);
    if (paused) await paused;
    const waiting = drive(task(item));
    if (waiting instanceof Promise) {
      running += 1;
      void waiting.catch((error: unknown) => failures.push(error)).then(end);
      if (running >= LANES) await nextEnd();
    }
    if (performance.now() - sliceStart > SLICE_MS) {
      await turn();
      sliceStart = performance.now();
    }
  }
  // eslint-disable-next-line no-unmodified-loop-condition
  while (running > 0) await nextEnd();
  if (failures.length > 0) throw failures[0];
}
