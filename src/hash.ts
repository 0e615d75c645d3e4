import { createHash, hash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';

// 96 bits tell contents apart, and keep the records small.
const LENGTH = 16;

/** A short fingerprint of text or bytes. It holds no space. */
export function digest(content: string | Uint8Array): string {
  return hash('sha1', content, 'base64url').slice(0, LENGTH);
}

/** The `digest` of a file, which is never held in memory whole. */
export function digestFile(path: string, size: number): string {
  const sum = createHash('sha1');
  const chunk = Buffer.allocUnsafe(Math.min(size + 1, 1 << 20));
  const file = openSync(path, 'r');
  try {
    for (let count; (count = readSync(file, chunk)) > 0; ) sum.update(chunk.subarray(0, count));
  } finally {
    closeSync(file);
  }
  return sum.digest('base64url').slice(0, LENGTH);
}
