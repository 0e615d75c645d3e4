/** What `within` gives when the time ran out. */
export const LATE = Symbol('late');

// A longer timer would fire at once.
const LONGEST_MS = 2 ** 31 - 1;

/** Waits for work, but no longer than this. The work itself goes on. */
export async function within<T>(ms: number, work: Promise<T>): Promise<T | typeof LATE> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<typeof LATE>((resolve) => (timer = setTimeout(resolve, Math.min(ms, LONGEST_MS), LATE)));
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
