import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { silentLogger } from '#libs/common';
import { parseSettings } from '#libs/config';
import { type Core, openCore } from '#libs/core';
import { TablekinClient, UnionSearch } from '#libs/sdk';
import { fileId } from '../support/api.ts';
import { serve } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';

const [data, lake] = [scratchFolder(), scratchFolder({ 'pets.csv': 'pet,legs\ncat,4\nhen,2\n' })];
const ORDERS = {
  columns: ['order_no', 'total'],
  rows: [['0012', 12.5]],
  description: 'One row an order',
  types: ['VARCHAR(8)', 'NUMBER(12,2)'],
  columnDescriptions: [null, 'With tax'],
  primaryKey: ['order_no'],
};
let core: Core;
let ways: Record<string, TablekinClient | UnionSearch>;

beforeAll(async () => {
  const server = await serve(['--data', data], { TABLEKIN_WORKERS: '1', TABLEKIN_ALLOWED_LOCATIONS: fileId(lake) });
  core = await openCore(parseSettings({ data, workers: 1, allowedLocations: [fileId(lake)] }), {
    logger: silentLogger,
  });
  ways = { http: new TablekinClient({ url: server.url }), library: new UnionSearch(core) };
});
afterAll(() => core.close());

const sketchOf = async (id: string) => (await core.indexes.read((index) => index.getWithSketch(id)))!.sketch;

it.each(['http', 'library'])('keeps the notes of a table sent by %s', async (way) => {
  await ways[way].put(way, ORDERS);
  expect(await sketchOf(way)).toMatchObject({
    description: 'One row an order',
    columns: [
      { declaredType: 'VARCHAR(8)', key: true },
      { declaredType: 'NUMBER(12,2)', description: 'With tax' },
    ],
  });
  await ways[way].put(way, { location: join(lake, 'pets.csv'), description: 'Animals at home' });
  expect((await sketchOf(way)).description).toBe('Animals at home');
});

it.each(['http', 'library'])('refuses notes by %s that do not fit the columns', async (way) => {
  await expect(ways[way].put('bad', { ...ORDERS, types: ['INT'] })).rejects.toMatchObject({
    code: 'invalid_request',
    message: 'types: expected one for each of the 2 columns, got 1',
  });
  await expect(ways[way].suggest({ ...ORDERS, primaryKey: ['id'] })).rejects.toThrow('no column is named "id"');
});
