import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { onMeasurement } from '#libs/common';
import { parseSettings } from '#libs/config';
import { openCore } from '#libs/core';
import { example, fileId } from '../support/api.ts';
import { scratchFolder } from '../support/scratch.ts';

const stages: string[] = [];
afterAll(onMeasurement((measurement) => measurement.type === 'stage' && stages.push(measurement.stage)));

async function syncOnce(lake: string, settings: object) {
  const tablekin = await openCore(parseSettings({ workers: 1, ...settings }));
  try {
    stages.length = 0;
    await tablekin.indexer.sync(lake, { origin: 'test', trusted: true });
    return { work: [...stages], table: await tablekin.tables.detail(fileId(lake, 'a.csv'), { values: true }) };
  } finally {
    await tablekin.close();
  }
}

it('reads only what was touched, encodes only what changed, and purges newly excluded columns', async () => {
  const [lake, data] = [scratchFolder({ 'a.csv': example('finance/payments-spring.csv') }), scratchFolder()];
  expect((await syncOnce(lake, { data })).work).toEqual(['read', 'encode', 'store']);
  expect((await syncOnce(lake, { data })).work).toEqual([]);
  utimesSync(join(lake, 'a.csv'), new Date(), new Date(0));
  expect((await syncOnce(lake, { data })).work).toEqual(['read', 'store']);
  const { table } = await syncOnce(lake, { data, excludeColumns: ['supp*'] });
  expect(table.profile[1]).toMatchObject({ name: 'Supplier', withheld: true, values: { samples: [] } });
});

it.each(['', '.', '..', 'half \ud83d'])('refuses the id %j, which no URL could name', async (id) => {
  const tablekin = await openCore(parseSettings({ data: scratchFolder() }));
  const upsert = tablekin.indexer.upsert({ id, content: { kind: 'bytes', bytes: Buffer.from('a,b\n1,2') } }, 'test');
  await expect(upsert.finally(() => tablekin.close())).rejects.toMatchObject({ code: 'invalid_id' });
});

it('keeps the tags and withheld columns that an event gave, when a scan reads the file again', async () => {
  const lake = scratchFolder({ 'a.csv': example('finance/payments-spring.csv') });
  const [id, data] = [fileId(lake, 'a.csv'), scratchFolder()];
  const tablekin = await openCore(parseSettings({ data, workers: 1 }), { servedPaths: [lake] });
  await tablekin.indexer.upsert(
    { id, content: { kind: 'location', location: id }, tags: ['gold'], withheldColumns: ['Supplier'] },
    'test',
  );
  await tablekin.close();
  writeFileSync(join(lake, 'a.csv'), example('finance/payments-summer.csv'));
  const { table } = await syncOnce(lake, { data });
  expect([table.tags, table.profile.length, table.profile[1].withheld]).toEqual([['gold'], 7, true]);
});

it('warns that a scan ignores the sheet that its location names', async () => {
  const lake = scratchFolder({ 'a.csv': 'a,b\n1,2\n' });
  const [id, warnings] = [fileId(lake, 'a.csv'), [] as string[][]];
  const tablekin = await openCore(parseSettings({ data: scratchFolder(), workers: 1 }));
  const sync = tablekin.indexer.sync(`${id}#Sheet2`, {
    origin: 'test',
    trusted: true,
    onWarning: (...warning) => warnings.push(warning),
  });
  expect(await sync.finally(() => tablekin.close())).toMatchObject({ indexed: 1, failures: [] });
  expect(warnings).toContainEqual([id, expect.stringContaining('what follows the # in the location was ignored')]);
});
