import { appendFileSync, cpSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { example, EXAMPLE_COUNT, fileId, namesIn } from '../support/api.ts';
import { EXAMPLE_LAKE, jsonLines, tablekin } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';

const SPRING = join(EXAMPLE_LAKE, 'finance/payments-spring.csv');

describe('the command line, on the example lake', () => {
  const data = scratchFolder();
  const run = (...args: string[]) => tablekin([...args, '--data', data]);
  const suggest = async (...args: string[]) => jsonLines((await run('suggest', ...args, '--json')).stdout);

  beforeAll(async () => {
    const { code, stdout } = await run('index', EXAMPLE_LAKE);
    expect([code, stdout]).toEqual([0, expect.stringContaining(`Indexed ${EXAMPLE_COUNT} tables`)]);
  });

  it('suggests the other payment files, and not the directory of the same suppliers', async () => {
    const [result] = await suggest(SPRING);
    expect(result.table.id).toBe(fileId(SPRING));
    expect(namesIn(result).sort()).toEqual(['ledger-export.csv', 'payments-summer.csv', 'riverside-council.csv']);
    const ledger = result.suggestions.find(({ table }: any) => table.name === 'ledger-export.csv');
    const pairs = ledger.columns.map((pair: any) => [
      result.table.columns[pair.query],
      ledger.table.columns[pair.candidate],
    ]);
    expect(Object.fromEntries(pairs)).toEqual({
      'Payment Date': 'paid_dt',
      Supplier: 'supplier_nm',
      Department: 'dept',
      Amount: 'amt',
      'Invoice Number': 'inv_no',
    });
  });

  it('answers for files that are not indexed, in the order asked, and does not add them', async () => {
    const outside = scratchFolder({
      'copy.csv': example('finance/payments-spring.csv'),
      'pets.csv': 'pet,legs\ncat,4\nhen,2\n',
    });
    const [copy, pets] = await suggest(join(outside, 'copy.csv'), join(outside, 'pets.csv'));
    expect(copy.suggestions.at(-1)).toMatchObject({ table: { id: fileId(SPRING) }, relation: 'duplicate' });
    expect(pets.suggestions).toEqual([]);
    const [everything] = await suggest(fileId(SPRING), '--all', '-k', '100');
    expect(everything.suggestions).toHaveLength(EXAMPLE_COUNT - 1);
  });

  it('prints a table for people, and SQL for a union', async () => {
    expect((await run('suggest', SPRING)).stdout).toMatch(/ledger-export\.csv +5 of 6 +Payment Date =\?? paid_dt/);
    const { stdout } = await run('union', SPRING, join(EXAMPLE_LAKE, 'finance/ledger-export.csv'));
    expect(stdout).toMatch(/UNION ALL[^]*ledger-export\.csv/);
  });

  it('goes on past an unknown id, and exits with 1', async () => {
    const { code, stdout, stderr } = await run('suggest', 'no-such-table', SPRING, '--json');
    expect([code, jsonLines(stdout).length, stderr]).toEqual([1, 1, expect.stringContaining('no-such-table')]);
    expect((await run('remove', 'no-such-table')).code).toBe(1);
  });

  it.each([
    [['suggest', SPRING, '-k', '0']],
    [['union', SPRING, SPRING, '--dialect', 'cobol']],
    [['index']],
    [['frobnicate']],
  ])('exits with 2 for the wrong usage %j', async (args) => expect((await run(...args)).code).toBe(2));
});

describe('indexing a folder again', () => {
  it('adds, replaces and drops tables, and reports bad files by name', async () => {
    const [lake, data] = [scratchFolder(), scratchFolder()];
    cpSync(join(EXAMPLE_LAKE, 'weather'), lake, { recursive: true });
    const index = () => tablekin(['index', lake, '--data', data]);
    await index();
    expect((await index()).stdout).toMatch(/Indexed 0 tables .*\(3 unchanged, 0 removed, 0 failed\)/);

    appendFileSync(join(lake, 'harbour-station.csv'), '2025-06-01,19.5,9.1,0,12,70\n');
    utimesSync(join(lake, 'airfield-station.csv'), new Date(), new Date(0));
    rmSync(join(lake, 'station-list.csv'));
    writeFileSync(join(lake, 'empty.csv'), '');
    writeFileSync(join(lake, 'picture.csv'), Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex'));
    const { code, stdout, stderr } = await index();
    expect(code).toBe(1);
    expect(stdout).toMatch(/Indexed 1 table .*\(1 unchanged, 1 removed, 2 failed\)/);
    expect(stderr).toMatch(/empty\.csv.*empty/);
    expect(stderr).toMatch(/picture\.csv.*an image/);
  });

  it('keeps the tables of a folder that has gone missing, and remembers the method', async () => {
    const [lake, data] = [scratchFolder(), scratchFolder()];
    cpSync(join(EXAMPLE_LAKE, 'weather'), lake, { recursive: true });
    const harbour = fileId(lake, 'harbour-station.csv');
    const scores = async () => {
      const [result] = jsonLines((await tablekin(['suggest', harbour, '--all', '--json', '--data', data])).stdout);
      return result.suggestions.map(({ score }: any) => score);
    };
    await tablekin(['index', lake, '--data', data]);
    const byDefault = await scores();
    const { stderr } = await tablekin(['index', lake, '--data', data, '--method', 'tactus']);
    expect(stderr).toContain('Re-embedded the index for the tactus method');
    const byPaper = await scores();
    expect(byPaper).not.toEqual(byDefault);

    rmSync(lake, { recursive: true });
    expect((await tablekin(['index', lake, '--data', data])).code).toBe(1);
    expect(await scores()).toEqual(byPaper);
  });
});

it('shows control characters from a file as text', async () => {
  const lake = scratchFolder({ 'odd.csv': 'name,\x1b[2Jnote\nann,\x1b]0;title\x07\nbo,fine\n' });
  const { stdout } = await tablekin(['inspect', join(lake, 'odd.csv')]);
  expect(stdout).toContain('\\u001b[2Jnote');
  expect(stdout).not.toContain('\x1b');
});
