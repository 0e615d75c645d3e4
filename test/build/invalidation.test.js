import { expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

/** A site whose code reads `cms`, and counts its calls in `cms.calls`, behind Stasis's back. */
function cmsSite(cms, body, files) {
  const name = `cms${Math.random().toString(36).slice(2)}`;
  globalThis[name] = Object.assign(cms, { calls: 0 });
  return makeSite({ 'controller.ts': rules(`const cms = globalThis.${name};\n${body}`), ...files });
}

const PRODUCTS = `
  expand('p/[id].html.eta', async ({ depends }) => { cms.calls++; depends('products'); return Object.keys(cms.products).map((id) => ({ id })); });
  before('p/[id].html.eta', async ({ params, data, depends, skip }) => {
    depends('product:' + params.id);
    data.name = cms.products[params.id] ?? skip();
  });
  before('clock.eta', async () => {});`;

const FILES = {
  'p/[id].html.eta': '<%= name %>',
  'count.eta': `<%= site.pages('p').length %>`,
  'feed.eta': `<%= site.page('p/1.html').content %>`,
  'clock.eta': '',
};

test('a key reaches the pages that named it and those that show their content, but no volatile page', async () => {
  const cms = { products: { 1: 'one', 2: 'two' } };
  const site = cmsSite(cms, PRODUCTS, FILES);
  await site.render();
  cms.products[1] = 'uno';
  expect(await site.render({ invalidate: ['product:1'] })).toMatchObject({
    rendered: ['feed.html', 'p/1.html'],
    warnings: [],
  });
  expect((await site.render({ invalidate: ['product:1'] })).rendered).toEqual(['p/1.html']);
  expect([site.output()['feed.html'], cms.calls]).toEqual(['uno', 1]);
});

test('a key that a list named adds and removes its pages, and reaches what shows them', async () => {
  const cms = { products: { 1: 'one', 2: 'two' } };
  const site = cmsSite(cms, PRODUCTS, FILES);
  await site.render();
  cms.products = { 1: 'one', 3: 'three', 4: 'four' };
  expect(await site.render({ invalidate: ['products'] })).toMatchObject({
    rendered: ['count.html', 'p/3.html', 'p/4.html'],
    removed: ['p/2.html'],
  });
  expect((await site.render({ incremental: true })).rendered).toEqual(['clock.html']);
  expect(cms.calls).toBe(2);
});

test('a page that a job wrote, and that no list has yet, is reached too', async () => {
  const cms = { products: { 1: 'one' } };
  const site = cmsSite(cms, PRODUCTS, FILES);
  await site.render();
  cms.products[9] = 'nine';
  await site.render({ only: ['p/9.html'] });
  cms.products[9] = 'neun';
  expect((await site.build({ invalidate: ['product:9'] }))['p/9.html']).toBe('neun');
});

test('a key that nothing named is reported', async () => {
  const site = makeSite({ 'a.md': '' });
  await site.render();
  expect(await site.render({ invalidate: ['typo'] })).toMatchObject({
    rendered: [],
    warnings: [{ message: expect.stringContaining('"typo"') }],
  });
});

const GENERATOR = `generate(async ({ add, depends, site }) => {
  cms.calls++;
  depends('entries');
  for (const [id, title] of Object.entries(cms.entries)) add('e/' + id + '.html', { template: '_e.eta', data: { title, at: new Date(0), home: site.page('index.eta') } });
});`;
const ENTRY_FILES = {
  '_e.eta': '<%= title %> <%= at.getTime() %> <%= home.url %>',
  'index.eta': `<%= site.pages('e').map((p) => p.data.title).join() %>`,
};

test("a generator's result is stored until its key is invalidated, and only the pages that differ render", async () => {
  const cms = { entries: { a: 'A', b: 'B' } };
  const site = cmsSite(cms, GENERATOR, ENTRY_FILES);
  await site.render();
  cms.entries.b = 'Bee';
  site.write({ 'public/e/b.html': null });
  expect((await site.build({ incremental: true }))['e/b.html']).toBe('B 0 /');
  expect((await site.render({ invalidate: ['entries'] })).rendered).toEqual(['e/b.html', 'index.html']);
  expect(cms.calls).toBe(2);
});

test('a generated page that is asked for by name is fresh, and so is one that is new', async () => {
  const cms = { entries: { a: 'A' } };
  const site = cmsSite(cms, GENERATOR, ENTRY_FILES);
  await site.render();
  cms.entries.a = 'Ay';
  expect((await site.render({ only: ['e/a.html'], return: true, write: false })).files).toEqual({
    'e/a.html': 'Ay 0 /',
  });
  cms.entries.b = 'B';
  expect((await site.render({ only: ['e/b.html'] })).written).toEqual(['e/b.html']);
});

test('a failing generator leaves its pages in the lists, and the next build runs it again', async () => {
  const cms = { entries: { a: 'A' } };
  const site = cmsSite(cms, GENERATOR, ENTRY_FILES);
  const before = await site.build();
  cms.entries = null;
  expect((await site.failure({ invalidate: ['entries'] })).errors).toMatchObject([{ transient: true }]);
  expect(site.output()).toEqual(before);
  cms.entries = { a: 'Ay' };
  expect((await site.build({ incremental: true }))['index.html']).toBe('Ay');
});

test('a reached page keeps the params that it was written with', async () => {
  const site = cmsSite({}, `before(({ depends }) => depends('k'));`, { 'a.eta': '<%= params.x %>' });
  await site.render({ params: { x: 'kept' } });
  expect(await site.render({ invalidate: ['k'] })).toMatchObject({ rendered: ['a.html'], written: [] });
});

test('a page that has never rendered is reached by the key that it named before it failed', async () => {
  const cms = {};
  const site = cmsSite(cms, `before(async ({ depends, data }) => { depends('k'); data.title = cms.entry.title; });`, {
    'a.eta': '<%= title %>',
  });
  await site.failure();
  cms.entry = { title: 'mended' };
  expect(await site.build({ invalidate: ['k'] })).toEqual({ 'a.html': 'mended' });
});

test('a key that is invalidated while its page first renders is not lost', async () => {
  const cms = { title: 'old' };
  const site = cmsSite(
    cms,
    `before(async ({ depends, data }) => { depends('k'); data.title = cms.title; await cms.meanwhile?.(); });`,
    { 'a.eta': '<%= title %>' },
  );
  cms.meanwhile = () => {
    Object.assign(cms, { title: 'new', meanwhile: undefined });
    return site.render({ invalidate: ['k'] });
  };
  expect(await site.build()).toEqual({ 'a.html': 'new' });
});

test('of two renders that overlap, the one that began last has the last word', async () => {
  const cms = {};
  const site = cmsSite(cms, `before(({ params }) => params.n === 1 && cms.meanwhile());`, {
    'a.eta': '<%= params.n %>',
  });
  cms.meanwhile = () => site.render({ params: { n: 2 } });
  expect(await site.build({ params: { n: 1 } })).toEqual({ 'a.html': '2' });
});
