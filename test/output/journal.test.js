import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Journal } from '../../dist/journal/journal.js';
import { scratch } from '../support/site.js';

const MB = 2 ** 20;

function open(path) {
  const batches = [];
  const ledger = { apply: (batch) => (batches.push(batch), 1), reset() {}, snapshot: () => [], size: 0 };
  return Object.assign(new Journal(path, { format: 1, about: 'test' }, ledger), { batches });
}

async function written(batches) {
  const path = join(scratch(), 'journal');
  const journal = open(path);
  await journal.locked(() => batches.forEach((batch) => journal.append(batch)));
  return path;
}

async function read(path) {
  const journal = open(path);
  await journal.refresh();
  return { lengths: journal.batches.map(({ length }) => length), damaged: journal.damaged };
}

test('lines of any length are read whole and in order', async () => {
  const lengths = [1, 3 * MB, 3 * MB, 2, 9 * MB, 3, 20 * MB];
  const path = await written(lengths.map((length) => 'x'.repeat(length)));
  expect(await read(path)).toEqual({ lengths, damaged: false });
});

test.each([1, 4 * MB, 9 * MB])('a last line that is torn after %d bytes is damage', async (length) => {
  const path = await written(['a']);
  fs.appendFileSync(path, 'x'.repeat(length));
  expect(await read(path)).toEqual({ lengths: [1], damaged: true });
});

test('a journal of more than 2 GB is read to its end', async () => {
  const path = await written(['a', 'bb']);
  const last = fs.readFileSync(path, 'utf8').split('\n').at(-2);
  // Holes take no room on the disk. Each is a damaged line.
  const file = fs.openSync(path, 'r+');
  for (let at = MB; at <= 2100 * MB; at += MB) fs.writeSync(file, '\n', at);
  fs.closeSync(file);
  fs.appendFileSync(path, `${last}\n`);
  expect(await read(path)).toEqual({ lengths: [1, 2, 2], damaged: true });
});
