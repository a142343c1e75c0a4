import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { launch, tablekin } from '../support/cli.ts';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { scratchFolder } from '../support/scratch.ts';
import { askPeer } from './support.ts';

const NORTH =
  'item,town,qty,paid,seen,sent\nbolt,Ely,3,"£1,200.25",31/01/2024 09:30,yes\n=cmd(),Hull,N/A,(£80.00),01/02/2024 10:00,no\n';
const SOUTH =
  'town;item;qty;paid;seen;sent;depot\nBath;nut;5;7,5;2024-03-01T12:00:00+02:00;true;B1\nEly;bolt;3;1200,25;2024-01-31 09:30:00;true;B2\n';
const SAME_NAMES = ['item', 'town', 'qty', 'paid', 'seen', 'sent'].flatMap((name) => ['--pair', `${name}=${name}`]);

function lake(files: Record<string, string>) {
  const [folder, data] = [scratchFolder(files), scratchFolder()];
  const at = (name: string) => join(folder, name);
  const argumentsOf = (args: string[]) => [
    ...args.map((each) => (/\.(csv|parquet|txt)$/.test(each) ? at(each) : each)),
    '--data',
    data,
  ];
  return {
    folder,
    at,
    argumentsOf,
    run: (...args: string[]) => tablekin(argumentsOf(args), { TABLEKIN_WORKERS: '1' }),
  };
}

describeNeeding({ Python: systemPython }, 'tablekin union', () => {
  it("writes the statement's rows to Parquet and CSV, from files that are not indexed", async () => {
    const { at, run } = lake({ 'north.csv': NORTH, 'south.csv': SOUTH });
    const union = (...flags: string[]) =>
      run('union', 'north.csv', 'south.csv', ...SAME_NAMES, '--all-columns', ...flags);
    const [sql, parquet, csv] = [
      await union(),
      await union('--out', 'all.parquet'),
      await union('--out', 'new.csv', '--drop-repeats'),
    ];
    const [stated, written] = await askPeer({ each: [sql.stdout, `FROM '${at('all.parquet')}'`] });
    expect(written).toEqual(stated);
    expect(written.rows).toHaveLength(4);
    expect(parquet.stdout).toMatch(/north\.csv +2 +1\n.*south\.csv +2 +0\nWrote 4 rows and 8 columns/);
    expect(readFileSync(at('new.csv'), 'utf8').replace(/,file:.*/g, '')).toBe(
      "item,town,qty,paid,seen,sent,depot,source_table\nbolt,Ely,3,1200.25,2024-01-31 09:30:00,true,\n'=cmd(),Hull,,-80,2024-02-01 10:00:00,false,\nnut,Bath,5,7.5,2024-03-01 10:00:00,true,B1\n",
    );
    expect(csv.stdout).toMatch(/south\.csv +1 +0 +1\n/);
  });

  it('widens a column for values beyond the sample, and lists them', async () => {
    const odd: Record<number, string> = { 20_001: 'A-12,1', 30_003: '7,2.5' };
    const rows = Array.from({ length: 40_000 }, (_, i) => odd[i + 1] ?? `${i},2`);
    const { at, run } = lake({ 'big.csv': `order,qty\n${rows.join('\n')}\n`, 'small.csv': 'order,qty\n1,1\n2,3\n' });
    const { code, stderr } = await run(
      'union',
      'big.csv',
      'small.csv',
      '--pair',
      'order=order',
      '--pair',
      'qty=qty',
      '--out',
      'all.parquet',
    );
    expect([code, stderr]).toEqual([0, expect.stringContaining('row 20001: "A-12" in order is not a whole number')]);
    const { rows: sums } = await askPeer({
      run: [`SELECT count(*), sum(qty), max("order") FROM '${at('all.parquet')}'`],
    });
    expect(sums).toEqual([['40002', '80003.5', 'A-12']]);
    expect(readFileSync(at('all.parquet.misfits.csv'), 'utf8')).toMatch(
      /big\.csv,20001,order,A-12.*\n.*big\.csv,30003,qty,2\.5/,
    );
  });

  it('reads an indexed file as it is now, and remembers a pair until it is reset', async () => {
    const { folder, at, run } = lake({ 'north.csv': NORTH, 'south.csv': NORTH });
    await run('index', folder);
    writeFileSync(at('south.csv'), SOUTH);
    const towns = async (...flags: string[]) => (await run('union', 'north.csv', 'south.csv', ...flags)).stdout;
    const statements = [
      await towns('--pair', 'town=depot', '--pair', 'item=item'),
      await towns(),
      await towns('--reset-pairs'),
    ];
    const [given, remembered, reset] = (await askPeer({ each: statements })).map(({ rows }: any) =>
      rows[2].slice(0, 2),
    );
    expect([given, remembered]).toEqual(Array(2).fill(['nut', 'B1']));
    expect(reset[1]).not.toBe('B1');
  });

  it('refuses with the cause, and leaves no file behind', async () => {
    const files = { 'north.csv': NORTH, 'dos.csv': `${NORTH}\x1a`, 'long.csv': `a,b\n${'1,x\n'.repeat(1e6)}` };
    const { folder, at, argumentsOf, run } = lake(files);
    for (const [flags, code, message] of [
      [[], 1, /dos\.csv.*--out/],
      [['--out', 'all.txt'], 2, /\.parquet or \.csv/],
      [['--out', 'north.csv'], 2, /would change north\.csv/],
      [['--pair', 'town=city'], 2, /no later table has a column city; dos\.csv has item, town/],
    ] as const) {
      expect(await run('union', 'north.csv', 'dos.csv', ...flags)).toEqual({
        code,
        stdout: '',
        stderr: expect.stringMatching(message),
      });
    }
    const writing = launch('bin/tablekin.js', argumentsOf(['union', 'long.csv', 'north.csv', '--out', 'all.csv']));
    await vi.waitFor(() => expect(readdirSync(folder)).toHaveLength(4), { timeout: 60_000, interval: 10 });
    expect(await writing.stop('SIGINT')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('nothing was written'),
    });
    expect([existsSync(at('all.csv')), readdirSync(folder).length]).toEqual([false, 3]);
  });
});
