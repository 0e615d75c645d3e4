/** A worker's settings, for the command and the library alike. Times are in seconds, and the size in megabytes. */
export const DEFAULTS = { concurrency: 4, jobTimeout: 600, lockTime: 10, shutdownTimeout: 25, cacheSize: 128 };
