import { createHash, type Hash, hash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';

// 96 bits tell contents apart, and keep the records small.
const LENGTH = 16;

const numbers = new Float64Array(4);
const numberBytes = Buffer.from(numbers.buffer);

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
    for (let count; (count = readSync(file, chunk)) > 0;) sum.update(chunk.subarray(0, count));
  } finally {
    closeSync(file);
  }
  return digestOf(sum);
}

/** The `digest` of all that a SHA-1 sum has been given. */
export function digestOf(sum: Hash): string {
  return sum.digest('base64url').slice(0, LENGTH);
}

/**
 * A file's size, inode and times as one flat string. Printing the times as decimals would take longer than asking
 * the system for them.
 */
export function stampOf(size: number, inode: number, modified: number, changed = 0): string {
  numbers[0] = size;
  numbers[1] = inode;
  numbers[2] = modified;
  numbers[3] = changed;
  return numberBytes.toString('base64url', 0, changed === 0 ? 24 : 32);
}
