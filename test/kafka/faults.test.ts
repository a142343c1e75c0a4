import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { afterAll, expect, it } from 'vitest';
import { seededRandom, shuffled, silentLogger } from '#libs/common';
import { loadSettings } from '#libs/config';
import { type Core, openCore } from '#libs/core';
import type { Suggestion } from '#libs/suggestions';
import { call, fileId } from '../support/api.ts';
import { startApp } from '../support/cli.ts';
import { freshTopics } from '../support/kafka-client.ts';
import { kafkaTools, startKafka } from '../support/kafka.ts';
import { describeNeeding } from '../support/needs.ts';
import { qdrantTools, startQdrant } from '../support/qdrant.ts';
import { confluentFramed, startSchemaRegistry } from '../support/schema-registry.ts';
import { scratchFolder } from '../support/scratch.ts';

const [EVENTS, TABLES, VERSIONS] = [1000, 80, 4];
const HALF = TABLES / 2;
const PATIENCE = { timeout: 90_000, interval: 250 };

const cleanUps: (() => unknown)[] = [];
afterAll(() => Promise.all(cleanUps.map((cleanUp) => cleanUp())));

/** Forwards a loopback port to another, until it is cut. */
async function severableProxy(target: URL) {
  const sockets = new Set<Socket>();
  let cut = false;
  const server = createServer({ noDelay: true }, (near) => {
    if (cut) return near.destroy();
    const far = connect({ port: Number(target.port), host: target.hostname, noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('error', () => undefined).on('close', () => (sockets.delete(from), to.destroy()));
      from.pipe(to);
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  cleanUps.push(() => server.close());
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    setCut(value: boolean) {
      cut = value;
      if (cut) sockets.forEach((socket) => socket.destroy());
    },
  };
}

/**
 * Each table has four versions. Every fifth ends deleted, and every seventh is deleted on the way and comes back.
 * The second half are copies of the first.
 */
function histories() {
  return Array.from({ length: TABLES }, (_, table) =>
    Array.from({ length: VERSIONS }, (_, step) => {
      const [id, version, family] = [`table-${table}`, step + 1, table % 20];
      const deleted = (table % 5 === 1 && version === VERSIONS) || (table % 7 === 0 && version === 2);
      const rows = [0, 1, 2].map((row) => [
        `item ${family}-${row}`,
        String(family * 100 + (table % HALF) + version + row),
      ]);
      return { id, version, deleted, columns: [`kind_${family}`, `size_${family}`], rows };
    }),
  );
}

async function contentsOf(tablekin: Core) {
  const index = tablekin.store.index((await tablekin.indexes.state()).live);
  const contents: Record<string, unknown> = {};
  for await (const { id, version, deleted } of index.stamps()) {
    const entry = await index.getWithSketch(id);
    contents[id] = { version, deleted, table: entry && { ...entry.table, indexedAt: 0 }, sketch: entry?.sketch };
  }
  return contents;
}

async function open(environment: Record<string, string>) {
  const tablekin = await openCore(await loadSettings({ environment }), { logger: silentLogger });
  cleanUps.push(() => tablekin.close());
  return tablekin;
}

describeNeeding({ ...kafkaTools, ...qdrantTools }, 'two indexers under faults', () => {
  it('end with the index of a clean run, every poison event set aside, and current suggestions', async () => {
    const [kafka, qdrant, registry] = await Promise.all([startKafka(), startQdrant(), startSchemaRegistry()]);
    const [topics, store, proxy] = [
      freshTopics(kafka, 4),
      qdrant.freshStore(),
      await severableProxy(new URL(qdrant.url)),
    ];
    const lake = scratchFolder({ 'broken.parquet': 'PAR1 cut short' });
    const poison: Record<string, [value: object | string, code: string]> = {
      bytes: [Buffer.from([0xff, 0xfe, 1]), 'invalid_json'],
      truncated: ['{"columns": ["a"', 'invalid_json'],
      schema: [confluentFramed(404, Buffer.alloc(3)), 'unknown_schema'],
      field: [{ columns: ['a'], version: 'soon' }, 'invalid_event'],
      forbidden: [{ location: fileId(scratchFolder(), 'a.csv') }, 'location_forbidden'],
      missing: [{ location: fileId(lake, 'gone.csv') }, 'location_not_found'],
      unreadable: [{ location: fileId(lake, 'broken.parquet') }, 'not_a_table'],
    };

    const random = seededRandom(4);
    const events = histories().flat();
    const entries = events.map((event): [string, object | string] => [event.id, event]);
    while (entries.length < EVENTS - Object.keys(poison).length)
      entries.push(entries[Math.floor(random() * events.length)]);
    for (const [key, [value]] of Object.entries(poison)) entries.push([key, value]);
    const log = shuffled(entries, random);
    // Each fault strikes just after a part of the log is sent, so that it meets work in flight.
    const sendNext = (count: number) => topics.send(log.splice(0, count));

    const env = {
      ...topics.env,
      ...store,
      TABLEKIN_QDRANT_URL: proxy.url,
      TABLEKIN_DATA: scratchFolder(),
      TABLEKIN_ALLOWED_LOCATIONS: fileId(lake),
      TABLEKIN_KAFKA_FORMAT: 'json',
      TABLEKIN_KAFKA_REGISTRY_URL: registry.url,
    };
    const readiness = async (url: string) => (await call(url, 'GET', '/readyz')).body.detail ?? 'ready';
    // The first to start holds the feed's lease, so its death tests that too.
    const victim = await startApp('indexer', env);
    await sendNext(20);
    await expect.poll(() => topics.read(topics.suggestions), PATIENCE).not.toEqual([]);
    const survivor = await startApp('indexer', env);
    await expect.poll(() => survivor.output.stderr, PATIENCE).toContain('"partitions":2');

    await sendNext(280);
    await expect.poll(topics.lag, { ...PATIENCE, interval: 20 }).toBeLessThan(280);
    await victim.stop('SIGKILL');
    expect(await topics.lag()).toBeGreaterThan(0);
    const replacement = await startApp('indexer', env);

    await sendNext(300);
    await kafka.stop();
    await expect.poll(() => readiness(survivor.url), PATIENCE).toContain('Kafka at');
    await kafka.restart();
    await expect.poll(() => readiness(survivor.url), PATIENCE).toBe('ready');

    await sendNext(300);
    await expect.poll(topics.lag, { ...PATIENCE, interval: 20 }).toBeLessThan(Math.max(1, await topics.lag()));
    proxy.setCut(true);
    await sendNext(100);
    for (const { url } of [survivor, replacement]) {
      await expect.poll(() => readiness(url), PATIENCE).toMatch(/kafka: Qdrant at/);
    }
    proxy.setCut(false);
    await expect.poll(topics.lag, PATIENCE).toBe(0);
    const spans = await topics.cluster.spans(topics.tables, 'nobody');
    expect(spans.reduce((sum, { end }) => sum + end, 0)).toBeGreaterThanOrEqual(EVENTS);

    const clean = await open({ TABLEKIN_DATA: scratchFolder(), TABLEKIN_WORKERS: '1' });
    for (const { id, version, deleted, columns, rows } of events) {
      if (deleted) await clean.indexer.remove(id, 'test', version);
      else await clean.indexer.upsert({ id, version, content: { kind: 'rows', columns, rows } }, 'test');
    }
    const shaken = await open({ ...store, TABLEKIN_DATA: scratchFolder() });
    const contents = await contentsOf(shaken);
    expect(Object.keys(contents)).toHaveLength(TABLES);
    expect(contents).toEqual(await contentsOf(clean));

    const letters = await topics.read(topics.deadLetter);
    expect(
      Object.fromEntries(letters.map(({ key, headers }) => [String(key), headers['tablekin-error-code']])),
    ).toEqual(Object.fromEntries(Object.entries(poison).map(([key, [, code]]) => [key, code])));

    const live = [...Array(TABLES).keys()].filter((table) => table % 5 !== 1);
    const expected = Object.fromEntries(
      live.map((table) => [
        `table-${table}`,
        { version: VERSIONS, copies: [`table-${(table + HALF) % TABLES}`], gone: [] },
      ]),
    );
    const gist = ({ version, suggestions }: { version: number; suggestions: Suggestion[] }) => ({
      version,
      copies: suggestions.filter(({ relation }) => relation === 'duplicate').map(({ table }) => table.id),
      gone: suggestions.filter(({ table }) => !(table.id in expected)),
    });
    const published = async () => {
      const latest = Object.entries(await topics.latestSuggestions()).filter(([, message]) => message);
      return Object.fromEntries(latest.map(([id, message]) => [id, gist(message)]));
    };
    await expect.poll(published, { timeout: 60_000, interval: 1000 }).toEqual(expected);

    expect((await Promise.all([survivor.stop(), replacement.stop()])).map(({ code }) => code)).toEqual([0, 0]);
    await qdrant.stop();
  }, 600_000);
});
