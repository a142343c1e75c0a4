import { describe, expect, it } from 'vitest';
import {
  AWKWARD_TEXTS,
  collect,
  entryOf,
  type Environment,
  idsOf,
  NEXT_SPEC,
  open,
  SPEC,
  unitVector,
  upTo,
} from './fixtures.ts';

export function stateConformance(freshStore: () => Environment) {
  /** Handles on one store that share nothing, as processes do. */
  function openMany(count: number) {
    const environment = freshStore();
    return Promise.all(upTo(count).map(() => open(environment)));
  }

  describe('indexes', () => {
    it('lets one of several first starts win', async () => {
      const stores = await openMany(2);
      expect(await stores[0].state()).toEqual({ live: null, building: null });
      const [first, second] = await Promise.all([stores[0].initialise(SPEC), stores[1].initialise(NEXT_SPEC)]);
      expect(second).toEqual(first);
      await stores[0].index(first).put(entryOf('t'));
      expect(await stores[1].index(first).count()).toBe(1);
    });

    it('builds beside the live index, switches, and drops the old one', async () => {
      const [store, other] = await openMany(2);
      await store.index(await store.initialise(SPEC)).put(entryOf('old'));
      await expect(store.beginBuild(SPEC)).rejects.toMatchObject({ kind: 'conflict' });
      await expect(store.activate(NEXT_SPEC)).rejects.toMatchObject({ kind: 'conflict' });

      await store.beginBuild(NEXT_SPEC);
      await store.index(NEXT_SPEC).put(entryOf('new'));
      await other.beginBuild(NEXT_SPEC);
      await other.dropRetired();
      expect(await other.state()).toEqual({ live: SPEC, building: NEXT_SPEC });
      await store.activate(NEXT_SPEC);
      expect(await other.state()).toEqual({ live: NEXT_SPEC, building: null });
      expect(idsOf(await other.index(SPEC).nearest(unitVector(1), 5))).toEqual(['old']);

      await store.dropRetired();
      const gone = { code: 'index_gone', retryable: true };
      await expect(other.index(SPEC).put(entryOf('late'))).rejects.toMatchObject(gone);
      await expect(other.index(SPEC).count()).rejects.toMatchObject(gone);
      expect(idsOf(await other.index(NEXT_SPEC).nearest(unitVector(1), 5))).toEqual(['new']);
    });

    it('starts a cancelled build again from nothing, for every process', async () => {
      const [store, other] = await openMany(2);
      await store.initialise(SPEC);
      await store.beginBuild(NEXT_SPEC);
      const held = other.index(NEXT_SPEC);
      await held.put(entryOf('first'));
      await store.cancelBuild();
      expect(await store.state()).toEqual({ live: SPEC, building: null });
      await store.beginBuild(NEXT_SPEC);
      await held.put(entryOf('second'));
      expect(idsOf(await store.index(NEXT_SPEC).get(['first', 'second']))).toEqual(['second']);
    });

    it('replaces the live index whole or not at all', async () => {
      const [store, other] = await openMany(2);
      const held = other.index(await other.initialise(SPEC));
      const present = async () => idsOf(await held.nearest(unitVector(1), 5));
      await held.put(entryOf('old'));
      const failing = store.replaceLive(SPEC, async (index) => {
        await index.put(entryOf('half'));
        throw new Error('cut short');
      });
      await expect(failing).rejects.toThrow('cut short');
      await store.replaceLive(SPEC, async (index) => {
        await index.put(entryOf('new'));
        await other.dropRetired();
        expect(await present()).toEqual(['old']);
      });
      expect(await present()).toEqual(['new']);
    });
  });

  describe('documents', () => {
    it('adds each document under a key of its own, by which it can be changed', async () => {
      const [ours, theirs] = (await openMany(2)).map((store) => store.documents<number>('a.v1'));
      await Promise.all([ours.add(1), ours.add(1), theirs.add(2)]);
      const entries = await collect(theirs.entries());
      expect(entries.map(([, value]) => value).sort()).toEqual([1, 1, 2]);
      for (const [key] of entries) await ours.update(key, (value) => (value === 2 ? 3 : null));
      expect((await collect(theirs.entries())).map(([, value]) => value)).toEqual([3]);
    });

    it('keeps any JSON under any key, apart for each space', async () => {
      const [store, other] = await openMany(2);
      const documents = store.documents<unknown>('a.v1');
      expect([await documents.get('a'), await documents.count(), await collect(documents.entries())]).toEqual([
        null,
        0,
        [],
      ]);
      expect(await store.spaces()).toEqual([]);
      const values = new Map<string, unknown>(
        AWKWARD_TEXTS.map((text, i) => [text, [{ text, big: 1e300 }, false, 0, ''][i % 4]]),
      );
      for (const [key, value] of values) await documents.put(key, value);
      await store.documents('b.v1').put('a', 'other');
      await store.documents('emptied.v1').put('a', 1);
      await store.documents('emptied.v1').delete('a');

      const seen = other.documents('a.v1');
      for (const [key, value] of values) expect(await seen.get(key)).toEqual(value);
      await documents.delete('a');
      await documents.delete('never there');
      values.delete('a');
      expect(new Map(await collect(seen.entries()))).toEqual(values);
      expect([await seen.get('a'), await seen.count()]).toEqual([null, values.size]);
      expect(await other.spaces()).toEqual(['a.v1', 'b.v1']);
    });

    it('visits every document while they are being deleted', async () => {
      const documents = (await open(freshStore())).documents<number>('queue.v1');
      await Promise.all(upTo(230).map((i) => documents.put(`k${i}`, i)));
      const seen: number[] = [];
      for await (const [key, value] of documents.entries()) {
        seen.push(value);
        if (value % 10 === 0) await documents.delete(key);
      }
      expect(seen.sort((a, b) => a - b)).toEqual(upTo(230));
      expect(await documents.count()).toBe(207);
    });

    it('applies each concurrent update exactly once', async () => {
      const counters = (await openMany(3)).map((store) => store.documents<number>('counter.v1'));
      const results = await Promise.all(upTo(45).map((i) => counters[i % 3].update('n', (n) => (n ?? 0) + 1)));
      expect(results.sort((a, b) => a! - b!)).toEqual(upTo(45).map((i) => i + 1));
      expect(await counters[0].get('n')).toBe(45);
    });

    it('hands a lease to one claimant at a time, across deletes', async () => {
      const leases = (await openMany(3)).map((store) => store.documents<number>('lease.v1'));
      for (let round = 0; round < 4; round++) {
        const holders = await Promise.all(leases.map((lease, me) => lease.update('job', (holder) => holder ?? me)));
        expect(new Set(holders).size).toBe(1);
        expect(await leases[0].update('job', () => null)).toBeNull();
        expect(await leases[1].count()).toBe(0);
      }
    });

    it('changes nothing when the change throws', async () => {
      const documents = (await open(freshStore())).documents<number>('a.v1');
      await documents.put('n', 1);
      const refuse = () => {
        throw new RangeError('no');
      };
      await expect(documents.update('n', refuse)).rejects.toThrow(RangeError);
      expect(await documents.update('n', (n) => n! + 1)).toBe(2);
    });

    it('refuses calls once closed', async () => {
      const store = await open(freshStore());
      await store.close();
      await expect(store.state()).rejects.toMatchObject({ code: 'store_closed' });
    });
  });
}
