import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { UnionSearch } from '#libs/sdk';
import { example, namesIn } from '../support/api.ts';
import { repoPath } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';

// Each folder was written by the release that it is named after. Add one for a new format; never regenerate one.
const FOLDERS = repoPath('test/compatibility/fixtures');

it.each(readdirSync(FOLDERS))('opens the data folder of release %s, whole', async (release) => {
  const data = scratchFolder();
  cpSync(join(FOLDERS, release), data, { recursive: true });
  const search = await UnionSearch.open({ data, workers: 1 });
  try {
    // With no location, this only brings the signatures up to date.
    await search.index();
    expect((await search.suggest('spring')).model).toBe('starter-2');
    expect((await search.list()).tables.map(({ id }) => id).sort()).toEqual(['harbour', 'ledger', 'spring', 'summer']);
    const spring = await search.get('spring');
    expect(spring).toMatchObject({ namespace: 'finance', tags: ['gold'], rowsRead: 36 });
    expect(spring.profile[1].values?.samples).toContain('Juniper Coaches Ltd');
    // The pair of spring and ledger was dismissed.
    expect(namesIn(await search.suggest('spring'))).toEqual(['summer']);
    expect(namesIn(await search.suggest(example('weather/airfield-station.csv')))).toEqual(['harbour']);
  } finally {
    await search.close();
  }
});
