import { expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

const NUMBERS = Array.from({ length: 60 }, (_, n) => n);
const pages = (text) => Object.fromEntries(NUMBERS.map((n) => [`p/${n}/page.eta`, text(n)]));

test('rules keep their order and their matches when there is one for each page', async () => {
  const site = makeSite({
    ...pages(() => '<%= trail %> <%= word %>'),
    'controller.ts': rules(`
      before(({ data }) => { data.trail = ['all']; });
      for (let n = 0; n < 60; n++) {
        before('p/' + n + '/page.html', ({ data }) => data.trail.push('output'));
        if (n === 30) before(/page/, ({ data }) => data.trail.push('regexp'));
        before('p/' + n, 'p/' + n + '/*.eta', ({ data }) => data.trail.push('folder'));
        data('p/' + n + '/page.eta', { word: n });
      }`),
  });
  expect(await site.build()).toMatchObject({
    'p/3/page.html': 'all,output,folder,regexp 3',
    'p/30/page.html': 'all,output,regexp,folder 30',
    'p/59/page.html': 'all,regexp,output,folder 59',
  });
});

test('lists and selections match the same when there is one for each page', async () => {
  const site = makeSite(pages((n) => `<%= site.pages('p/${n}').join() %> <%= site.files('p/${n}/*.html').length %>`));
  const only = NUMBERS.slice(1).map((n) => `p/${n}`);
  expect(await site.build({ only })).toEqual(
    Object.fromEntries(only.map((folder) => [`${folder}/page.html`, `/${folder}/page.html 1`])),
  );
  site.write({ 'p/59': null });
  expect((await site.render({ only })).removed).toEqual(['p/59/page.html']);
});
