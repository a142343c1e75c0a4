import { expect, it } from 'vitest';
import type { Core } from '#libs/core';
import { fileId } from '../support/api.ts';
import { tablekin } from '../support/cli.ts';
import { testCore } from '../support/core.ts';
import { scratchFolder } from '../support/scratch.ts';

const PEOPLE = 'team,contact\nsales,ann@example.org\nlegal,bo@example.org\nsales,cy@example.org\n';
const sketchOf = async ({ indexes }: Core, id: string) =>
  (await indexes.read((index) => index.getWithSketch(id)))!.sketch;

it('cleans tables that were stored with their values, once, and reads a file again when the setting is turned off', async () => {
  const [data, lake] = [scratchFolder(), scratchFolder({ 'people.csv': PEOPLE })];
  const careless = await testCore({ data, personalData: 'keep' });
  const index = ({ indexer }: Core) => indexer.syncAll([lake], { origin: 'test', trusted: true });
  await index(careless);
  const content = { kind: 'bytes' as const, bytes: Buffer.from(PEOPLE) };
  const { table } = await careless.indexer.upsert({ id: 'sent', namespace: 'hr', content }, 'test');
  expect(JSON.stringify(await sketchOf(careless, 'sent'))).toContain('ann@example.org');

  const careful = await testCore({ data });
  expect([await careful.indexer.cleanStored(), await careful.indexer.cleanStored()]).toEqual([2, 0]);
  const sketch = await sketchOf(careful, 'sent');
  expect(sketch.columns).toMatchObject([{ values: ['sales', 'legal'] }, { personal: 'email', distinct: 3 }]);
  expect(JSON.stringify(sketch)).not.toContain('example.org');
  expect(await careful.tables.record('sent')).toMatchObject({ namespace: 'hr', version: table!.version });
  expect((await careful.indexer.upsert({ id: 'sent', namespace: 'hr', content }, 'test')).outcome).toBe('unchanged');

  await index(careless);
  expect(JSON.stringify(await sketchOf(careless, fileId(lake, 'people.csv')))).toContain('ann@example.org');
});

it('keeps a JSON key that is an address out of the layout, in new and in stored tables', async () => {
  const lake = scratchFolder({
    'nested.json': '[{"team":"a","v1.0":2,"votes":{"ann@example.org":1}}]',
    'wrapped.json': '{"ann@example.org":[{"team":"a","votes":1},{"team":"b","votes":2}]}',
  });
  const [data, options] = [scratchFolder(), { origin: 'test' as const, trusted: true }];
  await (await testCore({ data, personalData: 'keep' })).indexer.syncAll([lake], options);
  const core = await testCore({ data });
  const records = () =>
    Promise.all(['nested', 'wrapped'].map((name) => core.tables.record(fileId(lake, `${name}.json`))));
  for (const table of await records()) expect(JSON.stringify(table.layout)).toContain('ann@example.org');

  for (const step of [() => core.indexer.cleanStored(), () => core.indexer.sync(lake, options)]) {
    await step();
    expect(JSON.stringify(await records())).not.toContain('example.org');
    expect(await records()).toMatchObject([
      { layout: { hiddenNames: true, fieldPaths: { 1: ['v1.0'] } } },
      { layout: { hiddenNames: true } },
    ]);
  }
  const ids = (await records()).map(({ id }) => ({ id }));
  await expect(core.unions.statement(ids, 'duckdb')).rejects.toThrow('one of its field names is personal data');
});

it('says in `inspect` what is withheld', async () => {
  const { stdout } = await tablekin(['inspect', scratchFolder({ 'people.csv': PEOPLE })]);
  expect(stdout).toMatch(/contact +text +\(withheld as personal data: email\)/);
  expect(stdout).not.toContain('example.org');
});
