import { afterAll, beforeAll, beforeEach, expect, it, vi } from 'vitest';
import { parseSettings } from '#libs/config';
import { type Core, openCore } from '#libs/core';
import { scratchFolder } from '../../../test/support/scratch.ts';
import { TableWorkers } from './table-workers.js';

// Whatever the live model makes of names, here only their letter case is of no account.
vi.mock('#libs/search', async (original) => ({
  ...(await original<object>()),
  signsAlike: (_: unknown, name: string, other: string) => name.toLowerCase() === other.toLowerCase(),
}));

const content = { kind: 'rows' as const, columns: ['pet'], rows: [['cat'], ['hen']] };
const [prepare, sign] = [vi.spyOn(TableWorkers.prototype, 'prepare'), vi.spyOn(TableWorkers.prototype, 'sign')];
let core: Core;

beforeAll(async () => {
  core = await openCore(parseSettings({ data: scratchFolder(), workers: 1 }));
});
beforeEach(() => void [prepare.mockClear(), sign.mockClear()]);
afterAll(() => core.close());

const namesSigned = () => [
  ...prepare.mock.settledResults.flatMap(({ value }) => value.flatMap((table: any) => table.signed?.name ?? [])),
  ...sign.mock.calls.map(([, , name]) => name),
];

it('signs equal content again only under a name that signs differently', async () => {
  for (const name of [undefined, 'PETS', 'animals']) await core.indexer.upsert({ id: 'pets', name, content }, 'test');
  expect(namesSigned()).toEqual(['pets', 'animals']);
});

it('signs a scanned file and a query under their names, and a nameless query under none', async () => {
  await core.indexer.sync(scratchFolder({ 'farm.csv': 'pet,legs\ncow,4\n' }), { origin: 'test', trusted: true });
  const { live } = await core.indexes.state();
  await core.indexer.signContent({ content, name: 'zoo' }, live);
  await core.indexer.signContent({ content }, live);
  expect(namesSigned()).toEqual(['farm.csv', 'zoo', '']);
});

it('re-embeds under the stored names', async () => {
  await core.switcher.switchTo({ headers: false });
  expect(namesSigned().sort()).toEqual(['animals', 'farm.csv']);
});
