import { readFileSync } from 'node:fs';
import { afterEach, expect, it } from 'vitest';
import { packagePath, pause, TablekinError } from '#libs/common';
import { parseSettings } from '#libs/config';
import { type Core, openCore } from '#libs/core';
import { scratchFolder } from '../../../../test/support/scratch.ts';
import { notesIn } from './notes.js';
import type { SuggestionUpdate } from './sink.js';
import { SuggestionFeed } from './suggestion-feed.js';

const cleanUps: (() => Promise<void>)[] = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

async function open(data = scratchFolder()) {
  const tablekin = await openCore(parseSettings({ data, workers: 1 }));
  cleanUps.push(() => tablekin.close());
  return tablekin;
}

function recordingSink(name = 'sink') {
  const updates: SuggestionUpdate[] = [];
  const sink = {
    name,
    updates,
    fault: null as (() => Promise<void>) | null,
    async publish(update: SuggestionUpdate) {
      await sink.fault?.();
      updates.push(update);
    },
    /** Each table's last list, as ids. */
    lists: () =>
      Object.fromEntries(
        updates.map(({ id, suggestions }) => [id, suggestions?.suggestions.map(({ table }) => table.id) ?? null]),
      ),
  };
  return sink;
}

async function startFeed(tablekin: Core, sinks: ReturnType<typeof recordingSink>[], leaseMs?: number) {
  const feed = new SuggestionFeed(tablekin, sinks, leaseMs);
  cleanUps.push(() => feed.stop());
  await feed.start();
  return feed;
}

const FILES = {
  later: 'finance/payments-summer.csv',
  pay: 'finance/payments-spring.csv',
  wind: 'weather/harbour-station.csv',
};

/** Tables whose ids start alike are copies, which every method suggests with confidence. */
function land(tablekin: Core, id: string, name?: string) {
  const bytes = readFileSync(packagePath('examples/lake', FILES[id.split('-')[0] as keyof typeof FILES]));
  return tablekin.indexer.upsert({ id, name, content: { kind: 'bytes', bytes } }, 'test');
}

async function settled({ store }: Core) {
  await expect.poll(() => notesIn(store).count()).toBe(0);
  await pause(100);
}

it('publishes a table that lands, and the tables whose lists it enters or leaves', async () => {
  const [tablekin, sink] = [await open(), recordingSink()];
  await tablekin.indexes.state();
  await startFeed(tablekin, [sink]);
  // The first sweep takes any table that it meets for an old one.
  await expect.poll(() => tablekin.store.documents('feed-sweep.v1').count()).toBe(1);
  await land(tablekin, 'pay-1');
  await land(tablekin, 'wind-1');
  await expect.poll(sink.lists).toEqual({ 'pay-1': [], 'wind-1': [] });
  await land(tablekin, 'pay-2');
  await expect.poll(sink.lists).toEqual({ 'pay-1': ['pay-2'], 'pay-2': ['pay-1'], 'wind-1': [] });
  await land(tablekin, 'pay-2');
  await settled(tablekin);
  await tablekin.indexer.remove('pay-2', 'test');
  await expect.poll(sink.lists).toEqual({ 'pay-1': [], 'pay-2': null, 'wind-1': [] });
  await settled(tablekin);
  const news = (id: string) => sink.updates.filter((update) => update.id === id).map(({ isNew }) => isNew);
  expect(['pay-1', 'pay-2', 'wind-1'].map(news)).toEqual([[true, false, false], [true, false], [true]]);
});

it("reaches lists beyond the new table's own ten", async () => {
  const [tablekin, sink] = [await open(), recordingSink()];
  const ids = Array.from({ length: 14 }, (_, n) => `pay-${n + 10}`);
  for (const id of ids) await land(tablekin, id);
  await startFeed(tablekin, [sink]);
  await expect.poll(() => sink.updates.length).toBe(ids.length);
  expect(sink.updates.filter(({ isNew }) => isNew)).toEqual([]);
  await land(tablekin, 'pay-0');
  await settled(tablekin);
  const latest = new Map(sink.updates.map(({ id, suggestions }) => [id, suggestions]));
  for (const id of ids) expect(latest.get(id)).toEqual(await tablekin.suggestions.forTable(id));
  expect(JSON.stringify(latest.get('pay-23'))).toContain('pay-0');
});

it('follows a dismissal, a rename and a switch of method', async () => {
  const [tablekin, sink] = [await open(), recordingSink()];
  await startFeed(tablekin, [sink]);
  for (const id of ['pay-1', 'pay-2']) await land(tablekin, id);
  await settled(tablekin);
  await tablekin.feedback.set('pay-1', 'pay-2', 'dismissed');
  await expect.poll(sink.lists).toEqual({ 'pay-1': [], 'pay-2': [] });
  await tablekin.feedback.set('pay-1', 'pay-2', null);
  await land(tablekin, 'pay-2', 'Renamed');
  const lastOf = (id: string) => sink.updates.findLast((update) => update.id === id)!.suggestions!;
  await expect.poll(() => lastOf('pay-1').suggestions[0]?.table.name).toBe('Renamed');

  await land(tablekin, 'later-1');
  await tablekin.feedback.set('pay-1', 'later-1', 'accepted');
  await settled(tablekin);
  const before = lastOf('pay-1');
  await tablekin.switcher.switchTo({ method: 'tactus' });
  const after = await tablekin.suggestions.forTable('pay-1');
  expect(after).not.toEqual(before);
  await expect.poll(() => lastOf('pay-1')).toEqual(after);
});

it('keeps what a failing sink is owed through a restart, and does not hold up the others', async () => {
  const tablekin = await open();
  const [good, failing, hanging, refusing] = ['good', 'failing', 'hanging', 'refusing'].map(recordingSink);
  failing.fault = () => Promise.reject(new Error('down'));
  hanging.fault = () => new Promise(() => undefined);
  refusing.fault = () => Promise.reject(new TablekinError('too-large', 'too_large', 'never'));
  const sinks = [failing, hanging, refusing, good];
  const feed = await startFeed(tablekin, sinks);
  await land(tablekin, 'pay-1');
  await expect.poll(good.lists).toEqual({ 'pay-1': [] });
  await land(tablekin, 'pay-2');
  await settled(tablekin);
  expect(good.lists()).toEqual({ 'pay-1': ['pay-2'], 'pay-2': ['pay-1'] });
  expect(feed.problem()).toBe('failing: down');
  await feed.stop();

  const deliveredBefore = good.updates.length;
  for (const sink of sinks) sink.fault = null;
  const added = recordingSink('added');
  await startFeed(tablekin, [...sinks, added]);
  for (const sink of [failing, hanging, added]) {
    await expect.poll(sink.lists).toEqual(good.lists());
    expect(sink.updates.map(({ isNew }) => isNew)).toEqual([sink !== added, sink !== added]);
  }
  expect([good.updates.length, refusing.updates.length]).toEqual([deliveredBefore, 0]);
});

it("publishes other processes' changes once, and takes over from a publisher that died", async () => {
  const data = scratchFolder();
  const [first, second, writer] = [await open(data), await open(data), await open(data)];
  const [firstSink, secondSink] = [recordingSink(), recordingSink()];
  await land(writer, 'wind-1');
  expect(await notesIn(writer.store).count()).toBe(0);

  await startFeed(first, [firstSink], 1500);
  await expect.poll(firstSink.lists).toEqual({ 'wind-1': [] });
  await startFeed(second, [secondSink], 1500);
  await land(writer, 'pay-1');
  await expect.poll(firstSink.lists).toEqual({ 'wind-1': [], 'pay-1': [] });
  await settled(writer);

  await first.store.close();
  await land(writer, 'pay-2');
  await expect.poll(secondSink.lists).toEqual({ 'pay-1': ['pay-2'], 'pay-2': ['pay-1'] });
});

it('coalesces a backfill', async () => {
  const [tablekin, sink] = [await open(), recordingSink()];
  await startFeed(tablekin, [sink]);
  // Ties go by id, so each of these enters the list of every one before it: 820 updates if none were coalesced.
  const ids = Array.from({ length: 40 }, (_, n) => `t${99 - n}`);
  const content = {
    kind: 'rows' as const,
    columns: ['town', 'size'],
    rows: [
      ['Leeds', '5'],
      ['York', '2'],
    ],
  };
  for (const id of ids) await tablekin.indexer.upsert({ id, content }, 'test');
  await settled(tablekin);
  const latest = new Map(sink.updates.map(({ id, suggestions }) => [id, suggestions]));
  for (const id of ids) expect(latest.get(id)).toEqual(await tablekin.suggestions.forTable(id));
  expect(sink.updates.length).toBeLessThanOrEqual(3 * ids.length);
});
