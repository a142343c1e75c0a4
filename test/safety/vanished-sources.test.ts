import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { call, untilReady } from '../support/api.ts';
import { serve, tablekin } from '../support/cli.ts';
import { testCore } from '../support/core.ts';
import { scratchFolder } from '../support/scratch.ts';

const NAMES = [...'abcdefgh'];
const newLake = () =>
  join(scratchFolder(Object.fromEntries(NAMES.map((name) => [`lake/${name}.csv`, `${name},n\nx,1\ny,2\n`]))), 'lake');

it('keeps the tables of an empty mount point, exits with 1, and drops them when told to', async () => {
  const [lake, data] = [newLake(), scratchFolder()];
  const index = (...flags: string[]) => tablekin(['index', lake, '--data', data, ...flags], { TABLEKIN_WORKERS: '1' });
  await index();
  rmSync(lake, { recursive: true });
  mkdirSync(lake);
  expect(await index()).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('0 removed'),
    stderr: expect.stringMatching(/8 of its 8 sources are gone.*--allow-mass-removal/),
  });
  expect(await index('--allow-mass-removal')).toMatchObject({ code: 0, stdout: expect.stringContaining('8 removed') });
});

it('holds back the loss of most files, but not of half, nor a renaming of all', async () => {
  const lake = newLake();
  const { indexer } = await testCore();
  const scan = () => indexer.sync(lake, { origin: 'test', trusted: true });
  const move = (names: string[], from: string, to: string) =>
    names.forEach((name) => renameSync(join(lake, name + from), join(lake, name + to)));
  await scan();
  move(NAMES, '.csv', '-new.csv');
  expect(await scan()).toMatchObject({ removed: 8, failures: [] });
  move(NAMES.slice(0, 6), '-new.csv', '.png');
  expect(await scan()).toMatchObject({ removed: 0, failures: [{ error: { code: 'mass_removal' } }] });
  expect(await indexer.failures.count()).toBe(1);
  move(NAMES.slice(0, 2), '.png', '-new.csv');
  expect(await scan()).toMatchObject({ removed: 4, failures: [] });
  expect(await indexer.failures.count()).toBe(0);
});

it('follows a deleted file in a served folder, but keeps the rest when the folder is moved away', async () => {
  const lake = newLake();
  const server = await serve([lake, '--data', scratchFolder()], {
    TABLEKIN_WATCH_SETTLE_MS: '150',
    TABLEKIN_WORKERS: '1',
  });
  await untilReady(server.url);
  const total = async () => (await call(server.url, 'GET', '/v1/tables')).body.total;
  rmSync(join(lake, 'a.csv'));
  await vi.waitFor(async () => expect(await total()).toBe(7), 20_000);
  renameSync(lake, `${lake}-moved`);
  await vi.waitFor(
    async () => expect((await call(server.url, 'GET', '/metrics')).text).toContain('tablekin_failed_sources 1'),
    20_000,
  );
  expect(await total()).toBe(7);
});
