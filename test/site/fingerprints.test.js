import { expect, test } from 'vitest';
import { printBits, stirred } from '../../dist/site/reads/fields.js';

test('paths that are nearly alike get fingerprints of their own, in each half as often as chance has it', () => {
  const all = Array.from({ length: 300_000 }, (_, id) => stirred([0, 0], [`posts/${id % 20}/post-${id}.md`, '1']));
  expect(new Set(all.map(printBits)).size).toBe(all.length);
  // Among so many numbers of 32 bits, about ten are another's twin.
  for (const half of [0, 1]) expect(all.length - new Set(all.map((bits) => bits[half])).size).toBeLessThan(30);
});

test('where one text ends counts', () => {
  const texts = [['ab', 'c'], ['a', 'bc'], ['abc', ''], ['', 'abc'], ['abc']];
  expect(new Set(texts.map((each) => printBits(stirred([0, 0], each)))).size).toBe(texts.length);
});
