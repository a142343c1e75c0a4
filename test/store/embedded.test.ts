import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { describe, expect, it } from 'vitest';
import { dot, forEachConcurrently, seededRandom, shuffled } from '#libs/common';
import { groupKeys } from '#libs/search';
import type { StoredTable } from '#libs/store';
import { launch, serve } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';
import {
  collect,
  entryOf,
  exactNearest,
  fillSample,
  idsOf,
  NEXT_SPEC,
  open,
  SPEC,
  unitVector,
  upTo,
} from './fixtures.ts';

describe('the data folder', () => {
  it('is private to the user, and holds no file of a dropped index', async () => {
    const data = join(scratchFolder(), 'new', 'data');
    const store = await open({ TABLEKIN_DATA: data });
    await fillSample(store);
    for (const name of ['.', ...readdirSync(data)]) expect(statSync(join(data, name)).mode & 0o077, name).toBe(0);

    await store.activate(NEXT_SPEC);
    await store.dropRetired();
    expect(new Set(readdirSync(data).map((name) => name.replace(/\.db.*/, ''))).size).toBe(2);
  });

  it('takes a missing file for a dropped index only if that index is retired', async () => {
    const data = scratchFolder();
    const store = await open({ TABLEKIN_DATA: data });
    await store.initialise(SPEC);
    await store.beginBuild(NEXT_SPEC);
    await store.activate(NEXT_SPEC);
    // As when another process has removed the file, and has not yet recorded that.
    for (const name of readdirSync(data).filter((each) => each.startsWith('index-'))) rmSync(join(data, name));
    await expect(store.index(SPEC).count()).rejects.toMatchObject({ code: 'index_gone' });
    await expect(store.index(NEXT_SPEC).count()).rejects.not.toMatchObject({ code: 'index_gone' });
  });

  it('is refused clearly when newer, damaged or not a folder', async () => {
    const newer = scratchFolder();
    new Sqlite(join(newer, 'store.db')).exec('PRAGMA user_version = 2');
    await expect(open({ TABLEKIN_DATA: newer })).rejects.toThrow(/store.db has format 2.*upgrade/);

    const damaged = scratchFolder({ 'store.db': 'not SQLite'.repeat(500) });
    await expect(open({ TABLEKIN_DATA: damaged })).rejects.toMatchObject({ code: 'store_corrupt' });

    writeFileSync(join(damaged, 'file'), '');
    await expect(open({ TABLEKIN_DATA: join(damaged, 'file') })).rejects.toMatchObject({
      code: 'data_folder_unusable',
    });
  });

  it('answers reads while a write waits for another process', async () => {
    const data = scratchFolder();
    const documents = (await open({ TABLEKIN_DATA: data })).documents('a.v1');
    const other = new Sqlite(join(data, 'store.db'));
    other.exec('BEGIN IMMEDIATE');
    const waiting = documents.put('k', 1);
    expect(await documents.get('k')).toBeNull();
    other.exec('COMMIT');
    await waiting;
    expect(await documents.get('k')).toBe(1);
  });
});

describe('after kill -9', () => {
  it('holds every write that competing processes acknowledged, and search agrees', async () => {
    const environment = { TABLEKIN_DATA: scratchFolder() };
    const { table, sketch } = entryOf('');
    const acknowledged: string[] = [];
    const killedAfter = async (name: string, writes: number) => {
      const writer = launch('test/store/writer.js', [JSON.stringify({ name, spec: SPEC, table, sketch })], environment);
      writer.child.stdout.on('data', () => writer.output.stdout.split('\n').length > writes && writer.stop('SIGKILL'));
      const { code, stdout, stderr } = await writer.exited;
      expect({ code, stderr }).toEqual({ code: null, stderr: '' });
      acknowledged.push(...stdout.split('\n').slice(0, -1));
    };
    // They create the store together. The longest is killed about when it checkpoints.
    await Promise.all([killedAfter('a', 1), killedAfter('b', 37), killedAfter('c', 199)]);

    const store = await open(environment);
    const index = store.index(SPEC);
    await index.nearest(unitVector(1), 1);
    await Promise.all([killedAfter('d', 5), killedAfter('e', 60)]);

    const stored = await index.get((await collect(index.stamps())).map(({ id }) => id));
    expect(idsOf(stored)).toEqual(expect.arrayContaining(acknowledged));
    for (const { table, signature } of stored) expect(signature.evidence.at(-1)).toBe(table.version % 256);
    expect(idsOf(await index.nearest(unitVector(1), 10_000)).sort()).toEqual(idsOf(stored).sort());
    const counted = (await store.documents<number>('counters.v1').get('writes'))!;
    expect(counted).toBeGreaterThanOrEqual(acknowledged.length);
    expect(counted).toBeLessThanOrEqual(stored.length);
  });

  it('serves every table that the server acknowledged', async () => {
    const data = scratchFolder();
    const first = await serve(['--data', data]);
    const acknowledged: string[] = [];
    await forEachConcurrently(upTo(1000), 3, async (n) => {
      const body = JSON.stringify({ columns: ['city', 'people'], rows: [['Leeds', n]] });
      const response = await fetch(`${first.url}/v1/tables/t${n}`, {
        method: 'PUT',
        headers: { 'content-type': 'application/json' },
        body,
      });
      if (response.ok && acknowledged.push(`t${n}`) === 12) await first.stop('SIGKILL');
    }).catch(() => undefined);

    const second = await serve(['--data', data]);
    const { tables } = (await (await fetch(`${second.url}/v1/tables?limit=100`)).json()) as any;
    await second.stop();
    expect(acknowledged.length).toBeGreaterThanOrEqual(12);
    expect(tables.map(({ id }: any) => id)).toEqual(expect.arrayContaining(acknowledged));
  });
});

describe('the vector scan', () => {
  const spec = { ...SPEC, dimensions: 200 };
  const member = (n: number) => unitVector(10_000 + n, 200, unitVector(n % 60, 200), 0.1 + (n % 60) / 80);

  async function indexOf(entries: StoredTable[]) {
    const store = await open({ TABLEKIN_DATA: scratchFolder() });
    const index = store.index(await store.initialise(spec));
    await forEachConcurrently(entries, 16, async (entry) => void (await index.put(entry)));
    return index;
  }

  it('matches exact search on an index large enough to prune, through deletes and replacements', async () => {
    const entry = (n: number, version = 1) => entryOf(`t${n}`, { version, tags: [`tag${n % 7}`] }, member(n + version));
    const entries = new Map(upTo(3300).map((n) => [n, entry(n)]));
    const index = await indexOf([...entries.values()]);
    const check = async () => {
      for (const query of upTo(10).map((i) => member(5000 + 7 * i))) {
        const all = [...entries.values()];
        expect(idsOf(await index.nearest(query, 20))).toEqual(exactNearest(all, query, 20));
        const tagged = all.filter(({ table }) => table.tags[0] === 'tag3');
        expect(idsOf(await index.nearest(query, 20, { tags: ['tag3'] }))).toEqual(exactNearest(tagged, query, 20));
      }
      expect(await index.count()).toBe(entries.size);
    };
    await check();
    await forEachConcurrently(upTo(300), 16, async (i) => {
      entries.delete(11 * i);
      entries.set(11 * i + 1, entry(11 * i + 1, 2));
      await Promise.all([index.remove(`t${11 * i}`, 2), index.put(entries.get(11 * i + 1)!)]);
    });
    await check();

    // One query again and again, as a search past groups asks it, with other searches and a write in between.
    const query = member(6000);
    const except = idsOf(await index.nearest(query, 5));
    await index.nearest(member(6001), 5, { tags: ['tag3'] });
    const rest = exactNearest([...entries.values()], query, 25).slice(5);
    expect(idsOf(await index.nearest(query, 20, { except }))).toEqual(rest);
    await index.put(entryOf('t2', { version: 9 }, query));
    expect(idsOf(await index.nearest(query, 3, { except }))).toEqual(['t2', ...rest.slice(0, 2)]);
  });

  it('finds a near copy in a crowd of thousands, and exactly what is nearer than the crowd or beyond it', async () => {
    const query = unitVector(1, 200);
    const centre = unitVector(2, 200, query, 0.25);
    const crowd = upTo(10_500).map((n) => entryOf(`c${n}`, { columns: ['a'] }, unitVector(10 + n, 200, centre, 0.05)));
    const others = [0, 0.1, 0.6, 0.9].map((spread, n) => entryOf(`o${n}`, {}, unitVector(3 + n, 200, query, spread)));
    const index = await indexOf([...crowd, ...others]);

    const found = await index.nearest(query, 5);
    expect(idsOf(found).slice(0, 2)).toEqual(['o0', 'o1']);
    const best = Math.max(...crowd.map(({ signature }) => dot(query, signature.vector)));
    expect(found.slice(2).map(({ similarity }) => best - similarity < 0.005)).toEqual([true, true, true]);
    const without = [groupKeys(crowd[0].table).template];
    expect(idsOf(await index.nearest(query, 5, { without }))).toEqual(idsOf(others));
  });

  it('gives the lowest ids among hundreds of copies, in whatever order they came', async () => {
    const copies = upTo(300).map((n) => entryOf(`t${n}`, {}, member(1)));
    const index = await indexOf(shuffled(copies, seededRandom(1)));
    expect(idsOf(await index.nearest(member(2), 4))).toEqual(['t0', 't1', 't10', 't100']);
  });
});
