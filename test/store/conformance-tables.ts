import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { loadSettings } from '#libs/config';
import { groupKeys } from '#libs/search';
import { type IndexFilter, type ListQuery, openStore, type TableIndex } from '#libs/store';
import { matchesFilter, type TableFilter } from '#libs/tables';
import {
  AWKWARD_TEXTS,
  collect,
  entryOf,
  type Environment,
  exactNearest,
  idsOf,
  open,
  SPEC,
  unitVector,
  upTo,
  withoutValues,
} from './fixtures.ts';

const FILTERS: TableFilter[] = [
  {},
  { platforms: ['s3'] },
  { namespaces: ['n"0', 'n"2'] },
  { tags: ['gold', 'absent'] },
  { platforms: ['file'], namespaces: ['n"1'], tags: ['all'] },
  { platforms: ['S3'] },
  { namespaces: [] },
  { tags: [] },
];

async function allPages(index: TableIndex, query: ListQuery) {
  const pages = [await index.list(query)];
  while (pages.at(-1)!.next) pages.push(await index.list({ ...query, cursor: pages.at(-1)!.next! }));
  return pages;
}

export function tableConformance(freshStore: () => Environment) {
  async function freshIndex() {
    const environment = freshStore();
    const store = await open(environment);
    return { environment, index: store.index(await store.initialise(SPEC)) };
  }

  describe('writing over a known state', () => {
    it('lands only while nothing else has, even at the same version', async () => {
      const { index } = await freshIndex();
      expect(await index.stateOf('t')).toBeNull();
      expect(await index.put(entryOf('t', { namespace: 'hr' }), null)).toBe(true);
      expect(await index.put(entryOf('t', { version: 2 }), null)).toBe(false);
      const seen = await index.stateOf('t');
      expect(seen).toMatchObject({ stamp: { version: 1 }, table: { namespace: 'hr' } });
      await index.put(entryOf('t', { namespace: 'board' }));
      expect([await index.put(entryOf('t', { version: 2 }), seen), await index.remove('t', 2, seen)]).toEqual([
        false,
        false,
      ]);
      expect(await index.put(entryOf('t', { version: 0 }), await index.stateOf('t'))).toBe(false);
      expect(await index.remove('t', 2, await index.stateOf('t'))).toBe(true);
      expect(await index.stateOf('t')).toMatchObject({ stamp: { deleted: true }, table: null });
    });

    it('lets one of several processes win', async () => {
      const { environment, index } = await freshIndex();
      const rivals = await Promise.all(upTo(4).map(async () => (await open(environment)).index(SPEC)));
      const won = await Promise.all(rivals.map((rival, i) => rival.put(entryOf('t', { name: `n${i}` }), null)));
      expect(won.filter(Boolean)).toHaveLength(1);
      expect((await index.get(['t']))[0].table.name).toBe(`n${won.indexOf(true)}`);
    });
  });

  describe('writing tables', () => {
    it('gives back exactly what was put, under any id', async () => {
      const { index } = await freshIndex();
      const entries = AWKWARD_TEXTS.map((text, i) =>
        entryOf(text, { name: text, namespace: text, tags: [text], source: text, fingerprint: text }, unitVector(i)),
      );
      entries[0].signature.evidence = new Uint8Array();
      for (const entry of entries) expect(await index.put(entry)).toBe(true);

      for (const entry of entries) {
        const { id, source, fingerprint } = entry.table;
        expect(await index.getWithSketch(id)).toEqual(entry);
        expect(await index.stamp(id)).toEqual({
          id,
          version: 1,
          deleted: false,
          source,
          fingerprint,
          digest: 'digest',
        });
        expect((await index.list({ filter: { namespaces: [id], tags: [id] }, limit: 5 })).tables).toEqual([
          entry.table,
        ]);
      }
      const members = (await index.members({}, 100)).tables.map(({ id, name }) => [id, name]);
      expect(members.sort()).toEqual(AWKWARD_TEXTS.map((text) => [text, text]).sort());
      const { table, signature } = entries[2];
      expect(await index.get(['absent', table.id])).toEqual([{ table, signature }]);
      expect(idsOf(await index.get(['100%', 'a', '100%']))).toEqual(['100%', 'a', '100%']);
      expect(await index.get([])).toEqual([]);
      expect([await index.stamp('absent'), await index.getWithSketch('absent')]).toEqual([null, null]);
    });

    it('orders writes by version, up to the largest', async () => {
      const { index } = await freshIndex();
      const put = (version: number) => index.put(entryOf('t', { version }));
      const top = Number.MAX_SAFE_INTEGER;
      expect([await index.remove('t', 2), await put(1), await put(2), await put(3), await put(3)]).toEqual([
        true,
        false,
        false,
        true,
        true,
      ]);
      expect([await index.remove('t', 2), await index.remove('t', 3), await index.remove('t', 3)]).toEqual([
        false,
        true,
        true,
      ]);
      expect([await put(top), await put(top - 1), await index.remove('t', top - 1)]).toEqual([true, false, false]);
      expect(await index.stamp('t')).toMatchObject({ version: top, deleted: false });
    });

    it('shows a deleted table in stamps alone', async () => {
      const { index } = await freshIndex();
      await index.put(entryOf('t', { source: 'file:///t' }));
      expect(idsOf(await index.nearest(unitVector(1), 5))).toEqual(['t']);
      expect(await index.count()).toBe(1);
      await index.remove('t', 2);

      expect(await collect(index.stamps())).toMatchObject([{ id: 't', version: 2, deleted: true }]);
      expect(await collect(index.stamps('file:///t'))).toEqual([]);
      expect([await index.get(['t']), await index.nearest(unitVector(1), 5)]).toEqual([[], []]);
      expect([await index.getWithSketch('t'), await index.count()]).toEqual([null, 0]);
      expect(await index.list({ limit: 5, order: 'recent' })).toEqual({ tables: [], total: 0, next: null });
    });

    it('refuses a vector or a version that it cannot hold', async () => {
      const { index } = await freshIndex();
      await expect(index.put(entryOf('t', {}, unitVector(1, 8)))).rejects.toMatchObject({ code: 'invalid_vector' });
      await expect(index.put(entryOf('t', {}, unitVector(1).fill(NaN)))).rejects.toMatchObject({
        code: 'invalid_vector',
      });
      await expect(index.nearest(unitVector(1, 8), 1)).rejects.toMatchObject({ code: 'invalid_vector' });
      await expect(index.remove('t', 2 ** 53)).rejects.toMatchObject({ code: 'invalid_version' });
      expect(await index.stamp('t')).toBeNull();
    });

    it('finds tables by the folder of their source, and not by a look-alike', async () => {
      const { index } = await freshIndex();
      const sources = [
        's3://b/a',
        's3://b/a/1',
        's3://b/a/x/2',
        's3://b/ab/3',
        's3://b/a.csv',
        's3://b/a0',
        's3://b/_/4',
      ];
      for (const source of sources) await index.put(entryOf(source, { source }));
      await index.put(entryOf('s3://b/a/inline'));
      const under = async (url: string) => (await collect(index.stamps(url))).map(({ id }) => id).sort();

      expect(await under('s3://b/a')).toEqual(sources.slice(0, 3));
      expect(await under('s3://b/a/')).toEqual(sources.slice(1, 3));
      expect(await under('s3://b/_')).toEqual(['s3://b/_/4']);
      expect(await under('s3://b')).toEqual([...sources].sort());
      expect(await under('s3://b/A')).toEqual([]);
    });

    it('ends in one state however two writers replay and reorder events', async () => {
      const { environment, index } = await freshIndex();
      const writers = [index, (await open(environment)).index(SPEC)];
      const event = fc.record({ version: fc.nat(4), deleted: fc.boolean(), writer: fc.nat(1), together: fc.boolean() });
      let run = 0;
      const property = fc.asyncProperty(fc.array(event, { minLength: 1, maxLength: 10 }), async (events) => {
        const id = `t${run++}`;
        const entry = (version: number) => entryOf(id, { version, namespace: id }, unitVector(version));
        const started: Promise<boolean>[] = [];
        for (const { version, deleted, writer, together } of events) {
          if (!together) await Promise.all(started);
          started.push(deleted ? writers[writer].remove(id, version) : writers[writer].put(entry(version)));
        }
        await Promise.all(started);

        const version = Math.max(...events.map((each) => each.version));
        const deleted = events.some((each) => each.deleted && each.version === version);
        for (const reader of writers) {
          expect(await reader.stamp(id)).toMatchObject({ version, deleted });
          expect(await reader.getWithSketch(id)).toEqual(deleted ? null : entry(version));
          const found = await reader.nearest(unitVector(version), 2, { namespaces: [id] });
          expect(found.map(({ similarity }) => similarity)).toEqual(deleted ? [] : [expect.closeTo(1, 5)]);
        }
      });
      await fc.assert(property, { seed: 4, numRuns: 25 });
    });
  });

  it('never gives an old version of a table that it has often found', async () => {
    const { index } = await freshIndex();
    for (const i of upTo(50)) await index.put(entryOf(`t${i}`, {}, unitVector(i)));
    for (const i of upTo(15)) await index.nearest(unitVector(i), 50);
    const { table, signature, sketch } = entryOf('t7', { version: 2, name: 'changed' }, unitVector(70));
    await index.put({ table, signature, sketch });
    expect((await index.nearest(unitVector(70), 50))[0]).toEqual({
      table,
      signature,
      similarity: expect.closeTo(1, 5),
    });
    const expected = { digest: table.digest, sketch: withoutValues(sketch) };
    expect([await index.sketch('t7'), await index.sketch('none')]).toEqual([expected, null]);
  });

  it('searches, counts and names tables by their group keys, and follows a rename', async () => {
    const { index } = await freshIndex();
    const entry = (i: number, name = `stock-2025-06-1${i}.csv`, version = 1) => {
      const fields = { name, version, namespace: i < 2 ? 'a' : 'b', contentHash: `c${i}`, indexedAt: 10 * version + i };
      return entryOf(`t${i}`, { ...fields, columns: [i < 6 ? 'sku' : 'city'] }, unitVector(i));
    };
    for (const i of upTo(8)) await index.put(entry(i));
    const { template, snapshots } = groupKeys(entry(5).table);
    const found = async (filter: IndexFilter) => idsOf(await index.nearest(unitVector(0), 8, filter)).sort();
    expect(await found({ within: template, without: [snapshots], except: ['t0', 'unknown'] })).toEqual(['t1']);
    expect(await found({ without: [template] })).toEqual(['t6', 't7']);
    expect(await found({ except: upTo(7).map((i) => `t${i}`) })).toEqual(['t7']);
    expect(await index.members({ within: template, namespaces: ['a'] }, 0)).toEqual({ total: 2, tables: [] });

    const names = async () => {
      const { total, tables } = await index.members({ within: template, except: ['t5'] }, 2);
      return [total, ...tables.map(({ name }) => name)];
    };
    expect(await names()).toEqual([5, 'stock-2025-06-14.csv', 'stock-2025-06-13.csv']);
    await index.put(entry(3, 'renamed', 2));
    await index.remove('t4', 2);
    expect(await names()).toEqual([4, 'renamed', 'stock-2025-06-12.csv']);
    expect((await index.list({ filter: { within: snapshots }, limit: 9 })).total).toBe(2);
  });

  describe('reading tables', () => {
    const entries = upTo(60).map((i) =>
      entryOf(
        `db.t${i}`,
        {
          name: ['Payments 2025', 'Straße_ΟΔΟΣ', '50% off'][i] ?? `Table ${i}`,
          columns: i % 10 === 0 ? ['SupplierName', 'Amount'] : ['abcx', 'xbcd'],
          platform: i % 2 ? 's3' : 'file',
          namespace: `n"${i % 3}`,
          tags: i % 7 ? ['all'] : ['all', 'gold'],
          indexedAt: 1_750_000_000_000 + ((i * 7) % 4),
        },
        unitVector(i < 45 ? i : 99),
      ),
    );
    let index: TableIndex;
    beforeAll(async () => {
      const store = await openStore(await loadSettings({ environment: freshStore() }));
      index = store.index(await store.initialise(SPEC));
      for (const entry of entries.toReversed()) await index.put(entry);
      return () => store.close();
    });

    it.each(FILTERS)('counts, lists and searches under the filter %j', async (filter) => {
      const wanted = entries.filter(({ table }) => matchesFilter(table, filter));
      expect(await index.count(filter)).toBe(wanted.length);
      const { tables } = await index.list({ filter, limit: 100 });
      expect(tables.map(({ id }) => id).sort()).toEqual(idsOf(wanted).sort());
      expect(idsOf(await index.nearest(unitVector(500), 8, filter))).toEqual(exactNearest(wanted, unitVector(500), 8));
    });

    it('gives neighbours whole, and breaks ties by id', async () => {
      const { table, signature } = entries[3];
      expect(await index.nearest(signature.vector, 1)).toEqual([
        { table, signature, similarity: expect.closeTo(1, 5) },
      ]);
      expect(idsOf(await index.nearest(unitVector(99), 3))).toEqual(['db.t45', 'db.t46', 'db.t47']);
      expect(idsOf(await index.nearest(unitVector(99), 1000))).toEqual(exactNearest(entries, unitVector(99), 1000));
      expect(await index.nearest(unitVector(99), 0)).toEqual([]);
    });

    it.each([undefined, 'recent' as const])('pages through every table once, in order %s', async (order) => {
      const pages = await allPages(index, { order, limit: 10 });
      const tables = pages.flatMap((page) => page.tables);
      expect(pages.map((page) => [page.tables.length, page.total])).toEqual(upTo(6).map(() => [10, 60]));
      expect(tables.map(({ id }) => id).sort()).toEqual(idsOf(entries).sort());
      expect((await allPages(index, { order, limit: 25 })).flatMap((page) => page.tables)).toEqual(tables);
      const times = tables.map(({ indexedAt }) => indexedAt);
      if (order) expect(times).toEqual(times.toSorted((a, b) => b - a));
      expect(await index.list({ order, limit: 0 })).toEqual({ tables: [], total: 60, next: null });
      for (const cursor of ['nonsense', Buffer.from('{}').toString('base64url')]) {
        await expect(index.list({ order, limit: 1, cursor })).rejects.toMatchObject({
          kind: 'invalid',
          code: 'invalid_cursor',
        });
      }
    });

    it.each([
      ['PAYMENT', [0]],
      ['ment  supplier', [0]],
      ['plierna', [0, 10, 20, 30, 40, 50]],
      ['db.t59', [59]],
      ['strasse οδος', [1]],
      ['%', [2]],
      ['_', [1]],
      ['0%', [2]],
      ['abcd', []],
      ['payments off', []],
      ['"', []],
      [' ', upTo(60)],
    ])('finds the text %j', async (text, wanted) => {
      const { tables, total } = await index.list({ text, limit: 100 });
      expect(tables.map(({ id }) => id).sort()).toEqual(wanted.map((i) => `db.t${i}`).sort());
      expect(total).toBe(wanted.length);
    });
  });
}
