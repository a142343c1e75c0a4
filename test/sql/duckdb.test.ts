import { appendFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { expect, it } from 'vitest';
import { csv } from '../delimited/support.ts';
import { writtenBy } from '../readers/reading.ts';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { scratchFolder } from '../support/scratch.ts';
import {
  askPeer,
  HOSTILE_ID,
  HOSTILE_NAMES,
  NAMES_THE_COLUMN,
  NOTATIONS,
  sampledColumn,
  stack,
  SURPRISES,
  tableAt,
  withoutSource,
} from './support.ts';

const tablesIn = (folder: string, names: string[]) => Promise.all(names.map((name) => tableAt(join(folder, name))));
const tablesFrom = (files: Record<string, string | Buffer>) => tablesIn(scratchFolder(files), Object.keys(files));

describeNeeding({ Python: systemPython }, 'the statement in DuckDB', () => {
  it('casts each notation to a common type', async () => {
    const { columns, plain, british, german, stacked } = NOTATIONS;
    const tables = await tablesFrom({
      'plain.csv': csv([columns, ...plain]),
      'british.csv': csv([columns, ...british]),
      'german.csv': csv([columns, ...german], ';'),
    });
    const { types, rows } = await askPeer({ run: [stack(tables, 'duckdb')] });
    expect(types).toEqual(['DECIMAL(38,2)', 'BIGINT', 'DATE', 'TIMESTAMP', 'BOOLEAN', 'VARCHAR', 'VARCHAR']);
    expect(withoutSource(rows)).toEqual(stacked);
  });

  it('reads the same rows from a messy file as tablekin does', async () => {
    const files = {
      'titles.csv': 'Spend, 2024\n\nname,"sum\npaid"\nZoë,1.5\n,\nTom,2\nTotal,3.5\n\n',
      'latin.csv': iconv.encode('sep=;\r\nname;paid\r\nZoë;1,5\r\nTom;2\r\n', 'windows-1252'),
      'wide.tsv': iconv.encode('name\tpaid\nZoë\t1.5\nTom\t2\n', 'utf-16le', { addBOM: true }),
      'markdown.txt': '| name | paid |\n|:--|--:|\n| Zoë | 1.5 |\n| Tom | 2 |\n',
      'joined.csv.gz': gzipSync('name,paid\nZoë,1.5\n\ufeffname,paid\nTom,2\n'),
      'bare.csv': 'Zoë,1.5\nTom,2\n',
      'year=2024/wrapped[1]*.csv': '"name,paid"\nZoë,1.5\nTom,2\n',
    };
    const tables = await tablesFrom(files);
    const { rows } = await askPeer({ run: [stack(tables, 'duckdb')] });
    expect(rows).toEqual(
      tables.flatMap(({ table }) => [
        ['Zoë', '1.5', table.id],
        ['Tom', '2.0', table.id],
      ]),
    );
  });

  it('holds against hostile, repeated and empty names', async () => {
    const names = [...HOSTILE_NAMES, '', 'select'];
    const cells = names.map((_, position) => `v${position}`);
    const [first, second] = await tablesFrom({ "it's; --.csv": csv([names, cells]), 'short.csv': 'a,b\nx,y\n' });
    first.table.id = HOSTILE_ID;
    const { columns, rows } = await askPeer({ run: [stack([first, second], 'duckdb')] });
    expect(columns).toEqual([
      ...HOSTILE_NAMES.with(4, 'two lines */').with(6, 'Select_2'),
      'column11',
      'select_3',
      'source_table_2',
    ]);
    expect(rows).toEqual([
      [...cells, HOSTILE_ID],
      ['x', 'y', ...cells.slice(2).map(() => null), 'short.csv'],
    ]);
  });

  it('finds the records in a JSON document, or else names --out', async () => {
    const [wrapped, columnar] = await tablesFrom({
      'wrapped.json': '{"page": {"a/b": [{"name": "Zoë", "n": 1}, {"name": "Tom", "n": 2}]}}',
      'columnar.json': '{"name": ["Mia", "Leo"], "n": [3, 4]}',
    });
    const { rows } = await askPeer({ run: [stack([wrapped], 'duckdb')] });
    expect(rows.map((row: string[]) => row.slice(0, 2).join())).toEqual(['Zoë,1', 'Tom,2']);
    expect(() => stack([wrapped, columnar], 'duckdb')).toThrow(/columnar\.json.*--out/);
  });

  it('keeps a value that the sample did not foresee, or names its column in an error', async () => {
    const cases = [...SURPRISES, [['1.5'], '0.1234567891', Error] as const];
    const statements = cases.map(
      ([sample, later]) => `WITH big AS (SELECT '${later}' AS x) ${stack([sampledColumn([...sample])], 'duckdb')}`,
    );
    const results = (await askPeer({ each: statements })).map(({ error, rows }: any) => error ?? rows[0][0]);
    expect(results).toEqual(cases.map(([, , result]) => (result === Error ? NAMES_THE_COLUMN : result)));
  });

  it('raises an error for a broken row beyond the sample', async () => {
    const folder = scratchFolder({ 'big.csv': 'name,town\nZoë,Ely\nTom,Hull\n' });
    const [{ table, sketch }] = await tablesIn(folder, ['big.csv']);
    appendFileSync(join(folder, 'big.csv'), 'Mia,"York\nLeo,"Bath"\n');
    const [{ error }] = await askPeer({ each: [stack([{ table, sketch: { ...sketch, totalRows: 1e6 } }], 'duckdb')] });
    expect(error).toMatch(/CSV Error on Line/);
  });

  it('keeps all columns, and drops the rows that an earlier table holds', async () => {
    const tables = await tablesFrom({
      'all.csv': 'name,paid\nZoë,1.5\nZoë,1.5\nTom,\n',
      'more.csv': 'name;paid;town\nZoë;1,50;Ely\nTom;;Hull\nMia;3;York\n',
      'most.csv': 'name,paid,Town\nMia,3,York\nMia,3,Bath\n',
    });
    const { columns, rows } = await askPeer({
      run: [stack(tables, 'duckdb', { allColumns: true, dropRepeats: true })],
    });
    expect(columns).toEqual(['name', 'paid', 'town', 'source_table']);
    expect(rows.map(String).sort()).toEqual([
      'Mia,3.0,Bath,most.csv',
      'Mia,3.0,York,more.csv',
      'Tom,,,all.csv',
      'Zoë,1.5,,all.csv',
      'Zoë,1.5,,all.csv',
    ]);
  });

  it("reads a Delta table's current snapshot, not every file in its folder", async () => {
    const folder = await writtenBy(`
import pyarrow as pa
from deltalake import write_deltalake
write_deltalake('pets', pa.table({'pet': ['dodo'], 'legs': [2]}))
write_deltalake('pets', pa.table({'pet': ['cat'], 'legs': [4]}), mode='overwrite')
`);
    const [pets] = await tablesIn(folder, ['pets']);
    const { rows } = await askPeer({ run: [stack([pets, pets], 'duckdb')] });
    expect(rows).toEqual([
      ['cat', '4', 'pets'],
      ['cat', '4', 'pets'],
    ]);
  });

  it('counts the dates of a 1904 workbook from 1904', async () => {
    const folder = await writtenBy(`
import datetime, xlsxwriter
with xlsxwriter.Workbook('mac.xlsx', {'date_1904': True, 'default_date_format': 'yyyy-mm-dd'}) as book:
    book.add_worksheet().write_column(0, 0, ['paid', datetime.date(2024, 1, 31)])
`);
    const { rows } = await askPeer({ run: [stack(await tablesIn(folder, ['mac.xlsx']), 'duckdb')] });
    expect(rows).toEqual([['2024-01-31', 'mac.xlsx']]);
  });

  it('reads Parquet, Hive folders, JSON, Avro and xlsx in place', async () => {
    const folder = scratchFolder();
    mkdirSync(join(folder, 'hive'));
    const values = `FROM (VALUES ('Zoë', 1.5, DATE '2024-01-31', 'Ely', 2023), ('Tom', 2, NULL, 'Hull', 2024)) v(a, b, c, d, e)`;
    const select = (place: string) =>
      `SELECT a AS "o'name", b::DOUBLE AS t, c AS "paid.on", ${place}, e AS year ${values}`;
    const [nested, flat] = [select(`{'town': d} AS place`), select('d AS town')];
    const copies = {
      'one.parquet': [nested, 'FORMAT parquet'],
      hive: [nested, 'FORMAT parquet, PARTITION_BY year'],
      'hive-csv': [flat, 'FORMAT csv, PARTITION_BY year'],
      'array.json': [nested, 'FORMAT json, ARRAY true'],
      'lines.jsonl': [nested, 'FORMAT json'],
      'one.avro': [`SELECT a, b::DOUBLE AS b, c, {'town': d} AS place, e ${values}`, 'FORMAT avro'],
      'book.xlsx': [flat, `FORMAT xlsx, HEADER true, SHEET 'it''s'`],
    };
    const writes = Object.entries(copies).map(
      ([name, [query, how]]) => `COPY (${query}) TO '${join(folder, name)}' (${how})`,
    );
    await askPeer({ run: [...writes, 'SELECT 1'] });
    const tables = await tablesIn(folder, Object.keys(copies));
    const { rows } = await askPeer({ run: [stack(tables, 'duckdb')] });
    expect(rows).toEqual(
      tables.flatMap(({ table }) => [
        ['Zoë', '1.5', '2024-01-31', 'Ely', '2023', table.id],
        ['Tom', '2.0', null, 'Hull', '2024', table.id],
      ]),
    );
  });
});
