import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { jsonLines, repoPath, tablekin } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';
import { tableOf } from '../training/lake.ts';

// The release that names each folder indexed the first 60 tables of `tableOf`, dismissed one pair, trained a head and
// made it live with `--force`. Never regenerate one.
const FOLDERS = repoPath('test/compatibility/trained');

/** A trained head shares its large files with the starter, so the fixture leaves them out. */
function withSharedFiles(release: string) {
  const data = scratchFolder();
  cpSync(join(FOLDERS, release), data, { recursive: true });
  const [record] = readdirSync(join(data, 'models/versions'));
  const { entry, files } = JSON.parse(readFileSync(join(data, 'models/versions', record), 'utf8'));
  for (const [name, checksum] of Object.entries<string>(files)) {
    const blob = join(data, 'models/blobs', checksum);
    if (existsSync(blob)) continue;
    const bytes = readFileSync(repoPath(`models/starter/${name}`));
    expect(createHash('sha256').update(bytes).digest('hex'), `${name} of starter-1`).toBe(checksum);
    writeFileSync(blob, bytes);
  }
  return { data, version: entry.version as string };
}

it.each(readdirSync(FOLDERS))('keeps serving the model that release %s trained, and rolls back', async (release) => {
  const { data, version } = withSharedFiles(release);
  async function run(...args: string[]) {
    const { code, stdout, stderr } = await tablekin([...args, '--data', data], { TABLEKIN_WORKERS: '1' });
    expect(code, stderr).toBe(0);
    return stdout;
  }
  async function expectKin(model: string) {
    const [answer] = jsonLines(await run('suggest', 'harvest-0.csv', '--all', '-k', '100', '--json'));
    const ids = answer.suggestions.flatMap(({ table, group }: any) =>
      [table, ...(group?.others ?? [])].map(({ id }) => id),
    );
    expect([answer.model, ids[0]]).toEqual([model, expect.stringContaining('harvest-')]);
    // The eleven of its kind, but for the dismissed one, and the one that is added below.
    expect(ids.filter((id: string) => id.includes('harvest-'))).toHaveLength(11);
    expect(ids).not.toContain('harvest-5.csv');
  }

  await run('index', scratchFolder({ [tableOf(60).name]: tableOf(60).csv }));
  await expectKin(version);
  const models = jsonLines(await run('models', 'list', '--json'));
  expect(models.filter(({ live }) => live)).toMatchObject([
    { version, parent: 'starter-1', settings: { mode: 'head' } },
  ]);
  await run('models', 'use', 'starter-1');
  await expectKin('starter-1');
  await run('models', 'use', 'starter-2');
  await expectKin('starter-2');
});
