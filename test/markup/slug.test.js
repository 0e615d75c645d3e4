import { expect, test } from 'vitest';
import { slugify } from '../../dist/markup/slug.js';

test.each([
  ['Episode #7', 'episode-7'],
  ['日本語のタイトル', '日本語のタイトル'],
  ['Привет, новый мир', 'привет-новый-мир'],
  ['हिन्दी भाषा', 'हिन्दी-भाषा'],
  [' Crème Brûlée, Straße ', 'creme-brulee-strasse'],
  ['Don’t ../panic?', 'dont-panic'],
  ['C++ and C#', 'c-plus-plus-and-c-sharp'],
  [2021, '2021'],
])('%s has the slug %s, however its letters are composed', (text, slug) => {
  expect(slugify(text)).toBe(slug);
  expect(slugify(String(text).normalize('NFD'))).toBe(slug);
});

test('titles without letters have distinct slugs that are not empty', () => {
  const slugs = ['🎉', '🙂', '???'].map(slugify);
  expect(new Set(slugs).size).toBe(3);
  for (const slug of slugs) expect(slug).toMatch(/^[\da-f]{8}$/);
});
