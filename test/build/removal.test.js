import { describe, expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

describe.each([
  ['a list', `expand('[n].txt.eta', ({ load }) => load('/_rows.json').map((n) => ({ n })));`, { '[n].txt.eta': '' }],
  [
    'a generator',
    `generate(({ add, load }) => load('/_rows.json').forEach((n) => add(n + '.txt', { content: '' })));`,
    {},
  ],
])('%s', (_, controller, files) => {
  const rows = (length, first = 0) => ({ '_rows.json': JSON.stringify(Array.from({ length }, (_, n) => first + n)) });

  test.each([
    [10, 0, 0, true],
    [21, 10, 0, true],
    [20, 10, 0, false],
    [9, 0, 0, false],
    [12, 12, 100, false],
  ])(
    'that gave %i pages, and now %i from number %i, loses the others (a warning: %s)',
    async (was, now, first, warns) => {
      const site = makeSite({ 'controller.js': rules(controller), ...files, ...rows(was) });
      await site.render();
      site.write(rows(now, first));
      const { warnings } = await site.render({ incremental: true });
      const message = expect.stringContaining(`now gives ${now} pages, so ${was - now} were removed`);
      expect(warnings).toEqual(warns ? [{ file: 'controller.js', message }] : []);
      expect(Object.keys(site.output())).toHaveLength(now);
      expect((await site.render()).warnings).toEqual([]);
    },
  );
});

test.each([{}, { incremental: true }])(
  'a dynamic template with no list keeps its pages and their params when it is renamed: %j',
  async (options) => {
    const site = makeSite({ 'p/[id].html.eta': '<%= params.id %><%= params.currency %>' });
    await site.render({ only: ['p/1.html'], params: { currency: 'EUR' } });
    site.write({ 'p/[id].html.eta': null, 'p/[slug].eta': 'new <%= params.slug %><%= params.currency %>' });
    for (let count = 0; count < 2; count++) expect(await site.build(options)).toEqual({ 'p/1.html': 'new 1EUR' });
    site.write({ p: null });
    expect(await site.build(options)).toEqual({});
  },
);
