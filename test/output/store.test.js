// What every implementation of `Store` must do. To add one, add a row to STORES.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { isStub } from '../../dist/base/lazy-map.js';
import { Manifest } from '../../dist/output/manifest.js';
import { WHOLE_SITE } from '../../dist/output/records.js';
import { scratch } from '../support/site.js';
import { saveEntries, sharedPlace, textsIn } from '../support/stores.js';
import { sharedRedis } from '../support/worker.js';

const redis = sharedRedis();

/**
 * Each row makes an empty place, perhaps by a promise. `open(destination)` gives a store there as another process would
 * have it, `lose()` takes away all that is stored, and `size()` tells how much room that takes.
 */
const STORES = [
  [
    'the manifest',
    (root = scratch(), folder = `${root}/.stasis/outputs`) => ({
      open: (destination = 'public') => new Manifest(root, `${root}/${destination}`, `${root}/.stasis`),
      lose: () => fs.rmSync(`${root}/.stasis`, { recursive: true }),
      size: () => fs.readdirSync(folder).reduce((sum, name) => sum + fs.statSync(`${folder}/${name}`).size, 0),
    }),
  ],
  ['the store in Redis', () => sharedPlace(redis)],
];

const output = (path, more) => ({ path, owner: `${path}.md`, at: 1, hash: 'h', inputs: ['file:a 1'], ...more });
const saveIn = (store, ...batches) => store.change((save) => batches.forEach((batch) => save(batch)));
const pathsIn = (store) => [...store.records.outputs.keys()].sort();

describe.each(STORES)('%s', (_, makePlace) => {
  async function setUp() {
    const place = await makePlace();
    const opened = async (destination) => {
      const store = await place.open(destination);
      await store.refresh();
      return store;
    };
    return { ...place, opened, store: await opened() };
  }

  test('gives the same records from lines with a head, and parses only the lines that are asked for', async () => {
    const [plain, headed] = [await setUp(), await setUp()];
    headed.store.records.listener = { isListening: false, key() {}, reset() {}, summarize: () => ({ inputs: [] }) };
    const node = (key) => [key, { inputs: [`file:${key} 1`] }];
    const batches = () => [
      { nodes: [node('body:a 1')], outputs: [output('a', { emits: ['e', 'f'], contents: ['body:a 1'] }), output('b')] },
      {
        outputs: [output('c', { inputs: ['key:k 1'], emits: ['e'] }), output('d', { dynamic: { id: 1 }, owner: 't' })],
      },
      { outputs: [output('twice', { at: 2 }), output('twice', { at: 3, contents: [], indirect: ['key:k 1'] })] },
      { outputs: [output('gone', { entry: 'posts:1' }), output('a', { at: 4 })], purges: { id: 1, paths: ['gone'] } },
      { removed: [['gone', 5]] },
      { outputs: [output('e')], owedKeys: { keys: ['k'], at: 6, error: '', params: { a: 1, table: [1] } } },
    ];
    for (const { store } of [plain, headed]) for (const batch of batches()) await saveIn(store, batch);
    const [expected, actual] = [(await plain.opened()).records, (await headed.opened()).records];
    const unparsed = () => [...actual.outputs.peekAll()].flatMap(([path, held]) => (isStub(held) ? path : [])).sort();
    const outline = (records) => ({
      size: records.size,
      emitters: records.emitters,
      unclaimed: records.unclaimed,
      owedKeys: records.owedKeys,
      purged: records.entriesToPurge(),
      changed: records.changedSince('twice', 2),
      indexes: [records.index('key').get('k'), records.index('owner').get('b.md'), records.index('template').get('t')],
    });
    expect(outline(actual)).toEqual(outline(expected));
    expect(unparsed()).toEqual(['b', 'c', 'd', 'twice']);
    expect(actual.get('body:a 1')).toEqual({ inputs: ['file:body:a 1 1'] });
    expect(unparsed()).toEqual(['c', 'd', 'twice']);
    expect([...actual.outputs.entries()]).toEqual([...expected.outputs.entries()]);
  });

  test('is new until something is saved, and gives what the work gives', async () => {
    const { store, opened } = await setUp();
    expect([store.condition, store.records.size]).toEqual(['new', 0]);
    expect(await store.change((save) => (save({ outputs: [output('a')] }), 'result'))).toBe('result');
    expect([store.condition, (await opened()).condition]).toEqual(['sound', 'sound']);
  });

  test.each([0, 1500])('keeps every kind of record, also when tidied after %i further changes', async (count) => {
    const { store, opened } = await setUp();
    const full = () =>
      output('é "\n.html', {
        at: 1.2345678901,
        stamp: 's',
        params: { a: [1, null] },
        dynamic: { id: '1' },
        emits: ['e.css'],
        inputs: ['key:k 5', 'file:a 1'],
        contents: ['body:b 1'],
        indirect: ['file:a 1', 'key:deep 0'],
      });
    const generator = () => ({ id: 'c.js#0', at: 2, template: '[id].eta', inputs: ['key:g 0'], result: 'AAAA' });
    await saveIn(
      store,
      { outputs: [full(), output('gone')], generators: [generator()] },
      {
        removed: [['gone', 3]],
        keys: [['k', 5]],
        owed: [['late', 6]],
        alarms: [
          ['posts', 8],
          ['off', 9],
        ],
      },
      { alarms: [['off', null]] },
      { effects: { job: 'j', until: Date.now() + 3_600_000, written: ['a'], removed: ['gone'] } },
      ...Array.from({ length: count }, () => ({ outputs: [full()] })),
    );
    await store.tidy(true);
    for (const { records } of [store, await opened()]) {
      expect([...records.outputs.values()]).toMatchObject([full()]);
      expect([...records.generators.values()]).toEqual([generator()]);
      expect(records.keyStamp('k', records.turn)).toBe('5');
      expect([...records.owed]).toEqual([['late', 6]]);
      expect([...records.alarms]).toEqual([['posts', 8]]);
      expect(records.effectsOf('j')).toEqual({ written: ['a'], removed: ['gone'] });
      expect(records.by('key', 'deep')).toMatchObject([full()]);
    }
  });

  test("catches up with another's changes at a refresh, and before its own", async () => {
    const { store, opened } = await setUp();
    const other = await opened();
    await saveIn(other, { outputs: [output('a')] });
    await store.refresh();
    const { turn } = store.records;
    expect(pathsIn(store)).toEqual(['a']);
    await saveIn(other, { outputs: [output('b', { at: 7 })] });
    expect(await store.change(() => pathsIn(store))).toEqual(['a', 'b']);
    expect(['a', 'b'].map((path) => store.records.changedSince(path, turn))).toEqual([undefined, 7]);
  });

  test('loses no update when several change it at once', async () => {
    const { store, opened } = await setUp();
    const count = (each) =>
      each.change((save) => save({ outputs: [output('n', { at: (each.records.outputs.get('n')?.at ?? 0) + 1 })] }));
    const stores = [store, await opened(), await opened()];
    await Promise.all(stores.flatMap((each) => Array.from({ length: 20 }, () => count(each))));
    expect((await opened()).records.outputs.get('n').at).toBe(60);
  });

  test('passes on the error of work that throws, and serves the next', async () => {
    const { store, opened } = await setUp();
    const fail = () => {
      throw new Error('no');
    };
    await expect(store.change(fail)).rejects.toThrow('no');
    await saveIn(await opened(), { outputs: [output('a')] });
    expect(await store.change(() => pathsIn(store))).toEqual(['a']);
  });

  test('still owes an output that was left again while it was being paid', async () => {
    const { store, opened } = await setUp();
    await saveIn(store, {
      owed: [
        ['a', 1],
        ['b', 1],
      ],
    });
    await saveIn(await opened(), { owed: [['b', 2]] });
    await saveIn(store, {
      paid: [
        ['a', 1],
        ['b', 1],
      ],
    });
    expect([...(await opened()).records.owed]).toEqual([['b', 2]]);
  });

  test('gives back the room of what is overruled, and another that had read it goes on', async () => {
    const { store, opened, size } = await setUp();
    await saveIn(store, { outputs: [output('same'), output('gone')] });
    const [other, least] = [await opened(), await size()];
    const { turn } = other.records;
    await saveIn(
      store,
      { removed: [['gone', 2]] },
      ...Array.from({ length: 1500 }, (_, at) => ({ outputs: [output('a', { at })] })),
    );
    await store.tidy(false);
    expect(await size()).toBeLessThan(least * 10);
    await saveIn(other, { outputs: [output('b')] });
    await store.refresh();
    for (const each of [store, other]) expect([each.condition, pathsIn(each)]).toEqual(['sound', ['a', 'b', 'same']]);
    expect(['a', 'same'].map((path) => other.records.changedSince(path, turn))).toEqual([1499, undefined]);
  });

  test('gives each run a later time than the last', async () => {
    const { store } = await setUp();
    const times = await Promise.all(Array.from({ length: 50 }, () => store.tick()));
    expect(times.filter((time, index) => time <= times[index - 1])).toEqual([]);
  });

  test.each([0, 700])(
    'keeps entries with their bodies and dates, also when tidied after %i more saves',
    async (count) => {
      const { store, opened } = await setUp();
      const other = await opened();
      const entries = [
        { id: 'long', body: `é${randomUUID().repeat(3000)}`, data: { date: new Date(5) } },
        { id: 'empty', body: '' },
        { id: 'short', body: 'ü' },
      ];
      await saveEntries(store, entries, true);
      await other.entryStore.open('posts');
      for (let n = 0; n < count; n++) await saveEntries(store, [entries[2]]);
      await store.tidy(true);
      for (const each of [store, other, await opened()]) {
        expect(await textsIn(each)).toEqual(Object.fromEntries(entries.map(({ id, body }) => [id, body])));
        const table = await each.entryStore.open('posts');
        expect([table.entries.get('long').data, table.listedAt > 0]).toEqual([{ date: new Date(5) }, true]);
        expect(await each.entryStore.begin('posts')).toBeGreaterThan(table.latest);
      }
    },
  );

  test('keeps destinations apart', async () => {
    const { store, opened } = await setUp();
    await saveIn(store, { outputs: [output('a')] });
    expect((await opened('other')).condition).toBe('new');
  });

  test('is damaged when its records are lost under it, and then owes the whole site', async () => {
    const { store, opened, lose } = await setUp();
    await saveIn(store, { outputs: [output('a')] });
    await lose();
    await store.refresh();
    expect(store.condition).toBe('damaged');
    await saveIn(store);
    for (const each of [store, await opened()])
      expect([each.condition, each.records.owed.has(WHOLE_SITE)]).toEqual(['sound', true]);
  });
});
