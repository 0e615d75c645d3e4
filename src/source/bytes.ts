import { closeSync, openSync, readFileSync, readSync } from 'node:fs';

// Most sources fit, so reading them makes no garbage. Its users are synchronous, and keep none of it.
const scratch = Buffer.allocUnsafeSlow(1 << 17);

/** Lends a file's bytes to a function, which must neither keep them nor read another file. `size` saves a call. */
export function withBytes<T>(path: string, use: (bytes: Buffer) => T, size?: number): T {
  const file = openSync(path, 'r');
  let length = 0;
  try {
    let count;
    do length += count = readSync(file, scratch, length, scratch.length - length, null);
    while (count > 0 && length !== size && length < scratch.length);
  } finally {
    closeSync(file);
  }
  return use(length < scratch.length ? scratch.subarray(0, length) : readFileSync(path));
}
