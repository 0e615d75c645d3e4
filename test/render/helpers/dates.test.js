import { expect, test } from 'vitest';
import { makeSite } from '../../support/site.js';
import { errorOf, printed } from './support.js';

test('formatDate prints the day in the time zone of the site', async () => {
  const late = "new Date('2021-02-28T20:00Z')";
  const expected = {
    [`formatDate(${late})`]: 'March 1, 2021',
    [`formatDate(${late}, 'iso')`]: '2021-03-01',
    [`formatDate(${late}.getTime(), 'short')`]: '3/1/21',
    [`formatDate(${late}, { month: 'long', timeZone: 'UTC' })`]: 'February',
    "formatDate('2021-03-01', 'full')": 'Monday, March 1, 2021',
    "formatDate('1 Mar 2021', 'long', 'de_DE')": '1. März 2021',
    'formatDate(it.missing)': '',
  };
  expect(await printed(Object.keys(expected), { settings: { timeZone: 'Asia/Tokyo' } })).toEqual(expected);
});

test('a date speaks the language of its page, and never takes the zone or language of the machine', async () => {
  const page = (locale) => `---\ndate: 2021-03-01\n${locale}\n---\n<%= formatDate(date) %>`;
  const site = makeSite({ 'a.eta': page(''), 'b.eta': page('locale: fr'), 'c.eta': page('locale: zz') });
  for (const TZ of ['America/Los_Angeles', 'Pacific/Kiritimati']) {
    expect((await site.run([], { TZ, LANG: 'de_DE.UTF-8', LC_ALL: 'de_DE.UTF-8' })).status).toBe(0);
    expect(site.output()).toEqual({ 'a.html': 'March 1, 2021', 'b.html': '1 mars 2021', 'c.html': 'March 1, 2021' });
  }
});

test.each([
  ["formatDate('soon')", 'cannot read the date "soon"'],
  ["formatDate('2021-03-01', '%Y')", 'formatDate has no format "%Y"'],
  ["formatDate('2021-03-01', 'long', 'not a locale')", 'cannot use the locale "not a locale"'],
])('%s is an error in its template', async (expression, message) => {
  expect(await errorOf(expression)).toMatchObject({ line: 1, message: expect.stringContaining(message) });
});
