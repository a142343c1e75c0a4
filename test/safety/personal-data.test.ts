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

it('says in `inspect` what is withheld', async () => {
  const { stdout } = await tablekin(['inspect', scratchFolder({ 'people.csv': PEOPLE })]);
  expect(stdout).toMatch(/contact +text +\(withheld as personal data: email\)/);
  expect(stdout).not.toContain('example.org');
});
