import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { loadSettings } from '#libs/config';
import { type Core, openCore } from '#libs/core';
import { loadEncoder } from '#libs/encoder';
import { signTable } from '#libs/search';
import { call, tablePath, untilReady } from '../support/api.ts';
import { jsonLines, launch, serve, startApp, tablekin as cli } from '../support/cli.ts';
import { describeNeeding } from '../support/needs.ts';
import { qdrantTools, startQdrant, type TestQdrant } from '../support/qdrant.ts';
import { scratchFolder } from '../support/scratch.ts';
import { entryFor, otherModel, tableOf } from './lake.ts';

type Environment = Record<string, string>;

/** A lake on the starter, with the model `other` in its registry. Under `tactus` a score depends on the pair alone. */
async function lakeWith(tables: number, store: Environment = {}) {
  const [data, models] = [scratchFolder(), scratchFolder()];
  const env = {
    ...store,
    TABLEKIN_DATA: data,
    TABLEKIN_MODELS: models,
    TABLEKIN_METHOD: 'tactus',
    TABLEKIN_WORKERS: '1',
  };
  const tablekin = await openCore(await loadSettings({ environment: env }));
  onTestFinished(() => tablekin.close());
  await tablekin.models.add(entryFor('other'), otherModel('other'));
  const ids = Array.from({ length: tables }, (_, number) => `table-${number}`);
  for (const [number, id] of ids.entries()) {
    await tablekin.indexer.upsert({ id, content: { kind: 'bytes', bytes: Buffer.from(tableOf(number).csv) } }, 'cli');
  }
  return { tablekin, env, ids, models };
}

/** The live index holds these tables and no others, each with just the vector that this model gives it. */
async function expectWholeIndex(tablekin: Core, model: string, ids: Iterable<string>) {
  const { live, building } = await tablekin.indexes.state();
  expect([live.model, building]).toEqual([model, null]);
  const index = tablekin.store.index(live);
  const { tables } = await index.list({ limit: 1000 });
  expect(tables.map(({ id }) => id).sort()).toEqual([...ids].sort());
  const encoder = await loadEncoder(await tablekin.models.folderOf(model));
  for (const { id } of tables) {
    const { table, sketch, signature } = (await index.getWithSketch(id))!;
    const { vector } = await signTable(encoder, sketch, live, table.name);
    expect(vector.reduce((sum, value, i) => sum + value * signature.vector[i], 0)).toBeCloseTo(1, 3);
  }
  await encoder.close();
}

async function switchUnderLoad(store: Environment) {
  const { tablekin, env, ids } = await lakeWith(20, store);
  // With Qdrant, replicas share nothing on disk but the registry.
  const ownData = (): Environment => (store.TABLEKIN_QDRANT_URL ? { TABLEKIN_DATA: scratchFolder() } : {});
  const replicas = await Promise.all([serve([], { ...env, ...ownData() }), startApp('api', { ...env, ...ownData() })]);
  await Promise.all(replicas.map(({ url }) => untilReady(url)));

  const present = new Set(ids);
  const answers: { replica: number; model: string; score: number }[] = [];
  let writesWhileBuilding = 0;
  let busy = true;
  const send = async (replica: number, method: string, path: string, body?: string) => {
    const response = await call(replicas[replica].url, method, path, { body });
    expect(response.status, response.text).toBeLessThan(300);
    return response.body;
  };
  const query = async (replica: number) => {
    const { model, suggestions } = await send(replica, 'GET', `${tablePath('table-0', 'suggestions')}?all=true&k=100`);
    answers.push({ replica, model, score: suggestions.find(({ table }: any) => table.id === 'table-5').score });
  };
  const lastRows = new Map<string, number>();
  const write = async (turn: number) => {
    const id = `table-${10 + ((turn * 7) % 15)}`;
    if (turn % 3 === 2 && present.delete(id)) return send(turn % 2, 'DELETE', tablePath(id));
    const lines = tableOf(100 + turn)
      .csv.split('\n')
      .slice(0, 4 + (turn % 4));
    await send(turn % 2, 'PUT', tablePath(id), lines.join('\n'));
    present.add(id);
    lastRows.set(id, lines.length - 1);
  };
  const load = (async () => {
    for (let turn = 0; busy && turn < 5000; turn++) {
      if ((await tablekin.store.state()).building) writesWhileBuilding++;
      await Promise.all([write(turn), query(0), query(1)]);
    }
  })();
  load.catch(() => undefined);

  for (const model of ['other', 'starter-1', 'other']) {
    expect(await cli(['models', 'use', model], { ...env, ...ownData() })).toMatchObject({ code: 0 });
    for (const replica of [0, 1]) {
      expect(await send(replica, 'GET', tablePath('table-0', 'suggestions'))).toMatchObject({ model });
    }
  }
  busy = false;
  await load;
  await Promise.all(replicas.map((replica) => replica.stop()));

  expect(writesWhileBuilding).toBeGreaterThan(0);
  const scoresUnder = (model: string) => [
    ...new Set(answers.filter((each) => each.model === model).map(({ score }) => score)),
  ];
  expect([scoresUnder('starter-1').length, scoresUnder('other').length]).toEqual([1, 1]);
  expect(scoresUnder('other')).not.toEqual(scoresUnder('starter-1'));
  await expectWholeIndex(tablekin, 'other', present);
  for (const { table } of await tablekin.indexes.read((index) => index.get([...lastRows.keys()]))) {
    expect(table.totalRows).toBe(lastRows.get(table.id));
  }
}

describe('a model switch on the embedded store', () => {
  it('fails no request, loses no write and mixes no versions', () => switchUnderLoad({}));

  it('is finished by the trainer after kill -9', async () => {
    const { tablekin, env, ids } = await lakeWith(60);
    const doomed = launch('bin/tablekin.js', ['models', 'use', 'other'], env);
    await expect.poll(async () => (await tablekin.switcher.progress())?.done ?? 0, { interval: 2 }).toBeGreaterThan(0);
    await doomed.stop('SIGKILL');
    const listed = jsonLines((await cli(['models', 'list', '--json'], env)).stdout);
    expect(listed).toMatchObject([
      { version: 'other', live: false },
      { version: 'starter-2', live: false },
      { version: 'starter-1', live: true },
    ]);

    const trainer = await startApp('trainer', env);
    await expect.poll(() => trainer.output.stderr).toContain('Finished an interrupted re-embedding');
    await trainer.stop();
    await expectWholeIndex(tablekin, 'other', ids);
  });

  it('is refused for a model that is unknown, rejected or corrupt', async () => {
    const { tablekin, env, ids, models } = await lakeWith(3);
    await tablekin.models.add(entryFor('poor', { status: 'rejected', reason: 'it is worse' }), otherModel('poor'));
    const refusal = async (...args: string[]) => {
      const { code, stderr } = await cli(['models', 'use', ...args], env);
      expect(code).toBe(1);
      return stderr;
    };
    expect(await refusal('absent')).toContain('no model "absent"');
    expect(await refusal('poor')).toContain('rejected poor: it is worse. Add --force');
    const blobs = readdirSync(join(models, 'blobs')).map((name) => join(models, 'blobs', name));
    writeFileSync(
      blobs.find((blob) => statSync(blob).size > 1e7)!,
      'damaged',
    );
    expect(await refusal('poor', '--force')).toMatch(/Model poor is corrupt: \S+ does not match its checksum/);
    await expectWholeIndex(tablekin, 'starter-1', ids);
  });
});

describeNeeding(qdrantTools, 'a model switch on Qdrant', () => {
  let qdrant: TestQdrant;
  beforeAll(async () => void (qdrant = await startQdrant()));
  afterAll(() => qdrant.stop());

  it('fails no request, loses no write and mixes no versions', () => switchUnderLoad(qdrant.freshStore()));
});
