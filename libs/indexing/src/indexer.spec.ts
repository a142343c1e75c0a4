import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { example, fileId } from '../../../test/support/api.ts';
import { putExample, testCore } from '../../../test/support/core.ts';
import { scratchFolder } from '../../../test/support/scratch.ts';

const [SPRING, SUMMER] = ['finance/payments-spring.csv', 'finance/payments-summer.csv'];

it('tells listeners whether a table is new, changed, the same or gone', async () => {
  const core = await testCore();
  const kinds: string[] = [];
  core.indexer.onChange(async ({ kind }) => void kinds.push(kind));
  for (const file of [SPRING, SPRING, SUMMER]) await putExample(core, 'pay', file);
  await putExample(core, 'pay', SUMMER, { tags: ['gold'] });
  expect([await core.indexer.remove('pay', 'test'), await core.indexer.remove('pay', 'test')]).toEqual([
    'deleted',
    'absent',
  ]);
  expect(kinds).toEqual(['created', 'unchanged', 'changed', 'changed', 'deleted']);
});

it('orders writes by version, even a delete that comes before its table', async () => {
  const core = await testCore();
  const put = async (version: number) => (await putExample(core, 'pay', SPRING, { version })).outcome;
  expect(await core.indexer.remove('pay', 'test', 5)).toBe('absent');
  expect([await put(4), await put(5), await put(7), await put(6)]).toEqual(['stale', 'stale', 'indexed', 'stale']);
  expect(await core.indexer.remove('pay', 'test', 6)).toBe('stale');
  expect((await core.tables.record('pay')).version).toBe(7);
});

it('reads a location only beneath a served path, and only if it names one table', async () => {
  const [served, other] = [
    scratchFolder({ 'a.csv': example(SPRING), 'b.csv': example(SUMMER) }),
    scratchFolder({ 'a.csv': example(SPRING) }),
  ];
  const { indexer } = await testCore({}, { servedPaths: [served] });
  const upsert = (location: string) => indexer.upsert({ id: 'pay', content: { kind: 'location', location } }, 'test');
  await expect(upsert(fileId(other, 'a.csv'))).rejects.toMatchObject({ code: 'location_forbidden' });
  await expect(upsert(fileId(served))).rejects.toMatchObject({ code: 'several_tables' });
  expect((await upsert(fileId(served, 'a.csv'))).table?.location).toBe(fileId(served, 'a.csv'));
});

it('scans past a broken file, remembers it until it is mended, and drops a file that has gone', async () => {
  const lake = scratchFolder({ 'a.csv': example(SPRING), 'b.csv': Buffer.alloc(64) });
  const { indexer } = await testCore();
  const sync = () => indexer.sync(lake, { origin: 'test', trusted: true });
  expect(await sync()).toMatchObject({ indexed: 1, failures: [{ url: fileId(lake, 'b.csv') }] });
  expect(await indexer.failures.list()).toMatchObject([{ url: fileId(lake, 'b.csv') }]);
  writeFileSync(join(lake, 'b.csv'), example(SUMMER));
  rmSync(join(lake, 'a.csv'));
  expect(await sync()).toEqual({ indexed: 1, unchanged: 0, removed: 1, failures: [] });
  expect(await indexer.failures.count()).toBe(0);
});
