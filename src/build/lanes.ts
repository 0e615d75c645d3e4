import { setImmediate as turn } from 'node:timers/promises';
import { drive, type Task } from '../render/task.js';

/** How many pages may be waiting for their hooks at once. */
const LANES = 64;
/** Timers, other jobs and Ctrl-C get their turn this often. */
const SLICE_MS = 20;

/** Starts a task for each item, in order, and waits for all. Those that wait overlap. It yields whenever `isTime` says so. */
export async function* lanes<T>(
  items: Iterable<T>,
  task: (item: T) => Task<unknown>,
  isTime: () => boolean,
): AsyncGenerator<void> {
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
    if (isTime()) yield;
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

export async function inLanes<T>(items: Iterable<T>, task: (item: T) => Task<unknown>): Promise<void> {
  await lanes(items, task, () => false).next();
}
