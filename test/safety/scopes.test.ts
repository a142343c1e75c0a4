import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import type { Core } from '#libs/core';
import { TableWorkers } from '#libs/indexing';
import { call, example, fileId, tablePath } from '../support/api.ts';
import { serve } from '../support/cli.ts';
import { putExample, testCore } from '../support/core.ts';
import { scratchFolder } from '../support/scratch.ts';
import { workbook } from '../support/workbook.ts';

const SPRING = 'finance/payments-spring.csv';
const PETS = [
  ['pet', 'legs'],
  ['cat', '4'],
  ['hen', '2'],
];

/** Runs `meanwhile` after the next table has been read, and before it is written. */
function duringNextRead(meanwhile: () => Promise<unknown>) {
  const { prepare } = TableWorkers.prototype;
  const spy = vi.spyOn(TableWorkers.prototype, 'prepare').mockImplementationOnce(async function (
    this: TableWorkers,
    ...job
  ) {
    const tables = await prepare.apply(this, job);
    await meanwhile();
    return tables;
  });
  onTestFinished(() => spy.mockRestore());
}

const scan = ({ indexer }: Core, lake: string) => indexer.sync(lake, { origin: 'test', trusted: true });

it('asks the guard about a table that landed while the write was being encoded', async () => {
  const core = await testCore();
  duringNextRead(() => putExample(core, 't', SPRING, { namespace: 'hr', version: 1 }));
  const upsert = { id: 't', namespace: 'fin', content: { kind: 'bytes' as const, bytes: example(SPRING) } };
  const guard = ({ namespace }: { namespace: string }) => Promise.reject(new Error(`in ${namespace}`));
  await expect(core.indexer.upsert(upsert, 'test', guard)).rejects.toThrow('in hr');
  await expect(core.indexer.remove('t', 'test', undefined, guard)).rejects.toThrow('in hr');
  expect((await core.tables.record('t')).namespace).toBe('hr');
});

it('keeps a refused write out of an index that is being built', async () => {
  const core = await testCore();
  await putExample(core, 't', SPRING, { namespace: 'hr' });
  const building = await core.indexes.specAfter((await core.indexes.state()).live, { headers: false });
  await core.store.beginBuild(building);
  const content = { kind: 'bytes' as const, bytes: example(SPRING) };
  const guard = () => Promise.reject(new Error('refused'));
  await expect(core.indexer.upsert({ id: 't', content }, 'test', guard)).rejects.toThrow('refused');
  await core.indexer.upsert({ id: 'new', content }, 'test', guard);
  expect((await core.store.index(building).get(['t', 'new'])).map(({ table }) => table.id)).toEqual(['new']);
});

it('gives a new id to one of two racing callers, and tells only that one that it was created', async () => {
  const tokens = [{ token: 'limited', rights: ['read', 'write'], namespaces: ['fin'] }];
  const environment = { TABLEKIN_TOKEN: 'admin', TABLEKIN_TOKENS: JSON.stringify(tokens), TABLEKIN_WORKERS: '1' };
  const { url } = await serve(['--data', scratchFolder()], environment);
  for (const id of ['a', 'b', 'c', 'd']) {
    const put = (token: string, namespace: string) =>
      call(url, 'PUT', `${tablePath(id)}?namespace=${namespace}`, { token, body: example(SPRING) });
    const [admin, limited] = await Promise.all([put('admin', 'hr'), put('limited', 'fin')]);
    const { namespace } = (await call(url, 'GET', tablePath(id), { token: 'admin' })).body;
    expect([
      [201, 403, 'hr'],
      [200, 201, 'hr'],
      [409, 201, 'fin'],
    ]).toContainEqual([admin.status, limited.status, namespace]);
  }
});

it('keeps what a request said of a file through a rescan', async () => {
  const lake = scratchFolder({ 'pay.csv': 'pet,legs\ncat,4\nhen,2\n' });
  const core = await testCore({}, { servedPaths: [lake] });
  const id = fileId(lake, 'pay.csv');
  const labels = { name: 'Salaries', namespace: 'hr', platform: 'payroll', tags: ['secret'] };
  await core.indexer.upsert({ id, ...labels, content: { kind: 'location', location: id, description: 'Pay' } }, 'test');
  appendFileSync(join(lake, 'pay.csv'), 'ant,6\n');
  expect(await scan(core, lake)).toMatchObject({ indexed: 1 });
  expect(await core.tables.record(id)).toMatchObject({ ...labels, totalRows: 3 });
  expect((await core.indexes.read((index) => index.getWithSketch(id)))!.sketch.description).toBe('Pay');
});

it('keeps labels that arrive while a scan is reading the file', async () => {
  const lake = scratchFolder({ 'pay.csv': example(SPRING) });
  const core = await testCore();
  const id = fileId(lake, 'pay.csv');
  duringNextRead(() => putExample(core, id, SPRING, { namespace: 'hr', version: 1 }));
  await scan(core, lake);
  expect(await core.tables.record(id)).toMatchObject({
    namespace: 'hr',
    name: 'pay.csv',
    platform: 'file',
    source: id,
  });
});

it("gives a workbook's namespace to its new sheets", async () => {
  const lake = scratchFolder({ 'book.xlsx': workbook({ A: PETS }) });
  const core = await testCore({}, { servedPaths: [lake] });
  const id = fileId(lake, 'book.xlsx');
  await core.indexer.upsert({ id, namespace: 'hr', content: { kind: 'location', location: id } }, 'test');
  writeFileSync(join(lake, 'book.xlsx'), workbook({ A: PETS, B: PETS }));
  await scan(core, lake);
  const { tables } = await core.tables.list({ limit: 9 });
  expect(tables.map((table) => [table.id, table.namespace]).sort()).toEqual([
    [`${id}#A`, 'hr'],
    [`${id}#B`, 'hr'],
  ]);
});

it('reads the sheet that an id names, and refuses one that is not there', async () => {
  const { indexer } = await testCore();
  const bytes = workbook({
    Pets: PETS,
    'Farm stock': [
      ['beast', 'head'],
      ['cow', '40'],
      ['pig', '12'],
    ],
  });
  const put = (id: string) => indexer.upsert({ id, content: { kind: 'bytes', bytes } }, 'test');
  for (const id of ['book#Farm%20stock', 'book#Farm stock']) expect((await put(id)).table!.columns[0]).toBe('beast');
  expect((await put('book #2.xlsx')).table!.columns[0]).toBe('pet');
  await expect(put('book#NoSuchSheet')).rejects.toMatchObject({
    code: 'no_such_sheet',
    message: expect.stringContaining('"Pets", "Farm stock"'),
  });
});
