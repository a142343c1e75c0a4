import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { TablekinError } from '#libs/common';
import { readBytes } from '#libs/readers';
import { buildSketch } from '#libs/tables';
import { EXAMPLE_LAKE, jsonLines, tablekin } from '../support/cli.ts';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { scratchFolder } from '../support/scratch.ts';
import { sampleAt, writtenBy } from './reading.ts';

const SCRIPT = `
import datetime as dt, duckdb, fastavro, openpyxl, pyarrow.parquet as pq
from decimal import Decimal
from deltalake import write_deltalake

suppliers = ['Acme Building Ltd', 'Müller & Sons', 'Northern Rail', 'City Catering', 'Greenway Waste, plc']
duckdb.sql("""create table t ("Payment Date" date, Supplier text, Amount decimal(9, 2), "VAT Rate" double, Invoice text,
    Approved boolean, "Entered At" timestamp, Lines int, Department text)""")
duckdb.executemany('insert into t values (?, ?, ?, ?, ?, ?, ?, ?, ?)', [
    (dt.date(2025, 3, 1 + i % 28), suppliers[i % 5], Decimal(i * 12345 - 500) / 100, [0.2, 0.05, 0][i % 3], f'{i * 37:06}',
     i % 4 > 0, dt.datetime(2025, 4, 1, i % 24, i), i if i % 7 else None, ['Highways', 'Housing', 'Parks'][i // 20]) for i in range(60)])
for name, options in {'t.csv': '', 't.csv.gz': '', 't.csv.zst': '', 't.tsv': "(delimiter '\\t')", 't.jsonl': '(format json)',
                      't.jsonl.gz': '(format json)', 't.json': '(array true)', 'duckdb.parquet': '', 'v2.parquet': '(parquet_version v2)',
                      'hive': '(format parquet, partition_by Department)', 'hive-csv': '(format csv, partition_by Department)'}.items():
    duckdb.sql(f"copy t to '{name}' {options}")

table = duckdb.sql('from t').to_arrow_table()
pq.write_table(table, 'parquet-named.csv', compression='zstd', use_deprecated_int96_timestamps=True)
write_deltalake('delta', table, partition_by=['Approved'])
book = openpyxl.Workbook()
for row in [table.column_names, *duckdb.sql('from t').fetchall()]:
    book.active.append(row)
book.save('t.xlsx')
types = [{'type': 'int', 'logicalType': 'date'}, 'string', {'type': 'bytes', 'logicalType': 'decimal', 'precision': 9, 'scale': 2},
         'double', 'string', 'boolean', {'type': 'long', 'logicalType': 'local-timestamp-micros'}, ['null', 'int'], 'string']
with open('t.avro', 'wb') as file:
    fields = [{'name': name, 'type': kind} for name, kind in zip(table.column_names, types)]
    fastavro.writer(file, {'type': 'record', 'name': 'Row', 'fields': fields}, table.to_pylist())
`;

describeNeeding({ Python: systemPython }, 'one table saved in every format', () => {
  let folder: string;
  let paths: string[];
  beforeAll(async () => {
    folder = await writtenBy(SCRIPT);
    paths = readdirSync(folder).map((name) => join(folder, name));
  });

  test('gives the same sketch, but for how its values were spelled', async () => {
    const essence = async (path: string) => {
      const sketch = buildSketch(await sampleAt(path));
      return {
        ...sketch,
        examples: sketch.examples!.length,
        columns: sketch.columns.map(({ samples, notation, declaredType, ...column }) => column),
      };
    };
    const expected = await essence(join(folder, 't.csv'));
    expect(paths).toHaveLength(15);
    for (const path of paths) expect(await essence(path), path).toEqual(expected);
  });

  test('gets the same top suggestions', async () => {
    const data = ['--data', scratchFolder()];
    expect((await tablekin(['index', EXAMPLE_LAKE, ...data])).code).toBe(0);
    // A table's name is evidence too, so all get the same one.
    const namesakes = paths.map((path) => {
      const copy = join(scratchFolder(), basename(path).replace(/^[^.]+/, 't'));
      cpSync(path, copy, { recursive: true });
      return copy;
    });
    const results = jsonLines(
      (await tablekin(['suggest', ...namesakes, '-k', '3', '--all', '--json', ...data])).stdout,
    );
    expect(results).toHaveLength(paths.length);
    expect(results[0].suggestions[0].table.id).toContain('/finance/');
    // A score may move a little with how a number is spelled, such as 0.0 for 0.
    const near = (scored: any) => ({ ...scored, score: expect.closeTo(scored.score, 1.5) });
    const expected = results[0].suggestions.map(({ table, relation, confident, score, columns }: any) =>
      near({ table, relation, confident, score, columns: columns.map(near) }),
    );
    for (const { table, suggestions } of results) expect(suggestions, table.id).toMatchObject(expected);
  });

  test.each(['duckdb.parquet', 'v2.parquet', 't.avro', 't.xlsx', 't.json', 't.csv.gz', 't.csv.zst'])(
    'and then damaged (%s) is read or refused, and never crashes',
    async (name) => {
      const bytes = readFileSync(join(folder, name));
      const changes = fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { minLength: 1, maxLength: 4 });
      const survives = fc.asyncProperty(changes, async (places) => {
        const damaged = Buffer.from(bytes);
        for (const [offset, byte] of places) damaged[offset] = byte;
        const outcome = await readBytes(damaged, name).catch((error) => error);
        if (outcome instanceof TablekinError) return ['unreadable', 'too-large'].includes(outcome.kind);
        return outcome.every(({ sample }: any) =>
          sample.rows.every((row: unknown[]) => row.length === sample.columns.length),
        );
      });
      await fc.assert(survives, { seed: 6, numRuns: 60 });
    },
  );
});
