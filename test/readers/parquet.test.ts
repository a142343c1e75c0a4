import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { readBytes } from '#libs/readers';
import { byColumn, sampleAt, tenthsCovered, writtenBy } from './reading.ts';

const CODECS = ['none', 'snappy', 'gzip', 'brotli', 'zstd', 'lz4'];
const LARGE = ['one-group', 'indexed', 'v2', 'many-groups', 'duckdb'];

const SCRIPT = `
import datetime as dt, uuid, duckdb, pyarrow as pa, pyarrow.parquet as pq
from decimal import Decimal as D

def numbered(count):
    return duckdb.sql(f"""select i as id, 'row ' || i as label, case when i % 3 > 0 then i % 7 end as rest,
        case when i % 5 > 0 then range(i, i + i % 4) end as run from range({count}) t(i)""").to_arrow_table()

small, large = numbered(3000), numbered(600_000)
for codec in ${JSON.stringify(CODECS)}:
    for version in ['1.0', '2.0']:
        pq.write_table(small, f'{codec}-{version}.parquet', compression=codec, data_page_version=version,
                       data_page_size=2000, write_batch_size=100, row_group_size=1700)
    pq.write_table(large.select(['id', 'label']), f'one-page-{codec}.parquet', compression=codec, use_dictionary=False,
                   compression_level=1 if codec in ('gzip', 'brotli') else None, data_page_size=2**30, max_rows_per_page=10**9)
for version in ['1.0', '2.0']:
    pq.write_table(small, f'delta-{version}.parquet', use_dictionary=False, data_page_version=version, column_encoding={
        'id': 'DELTA_BINARY_PACKED', 'label': 'DELTA_BYTE_ARRAY', 'rest': 'BYTE_STREAM_SPLIT'})
pq.write_table(large, 'one-group.parquet')
pq.write_table(large, 'indexed.parquet', write_page_index=True, compression='zstd')
pq.write_table(large, 'v2.parquet', data_page_version='2.0')
pq.write_table(large, 'many-groups.parquet', row_group_size=5000)
duckdb.sql("copy large to 'duckdb.parquet' (row_group_size 50000)")
pq.write_table(small.slice(0, 0), 'no-rows.parquet')

money = pa.decimal128(38, 10)
pq.write_table(pa.table({
    'prices': pa.array([[D('1234567890123456789012345678.0123456789'), None, D('-0.05')], [], None], pa.list_(money)),
    'rates': pa.array([[('2', D('1.10')), ('1', None)], [], None], pa.map_(pa.string(), pa.decimal128(5, 2))),
    'at': pa.array([dt.datetime(2024, 2, 29, 23, 59, 58, 123456), dt.datetime(1899, 12, 31, 6), None], pa.timestamp('us')),
}), 'decimals.parquet', compression='zstd', use_deprecated_int96_timestamps=True)

pq.write_table(pa.table({
    'day': [dt.date(1969, 12, 31)],
    'zoned': pa.array([-1], pa.timestamp('ns', 'UTC')),
    'clock': pa.array([dt.time(7, 5, 9, 250000)], pa.time32('ms')),
    'single': pa.array([0.1], pa.float32()),
    'huge': pa.array([2**64 - 1], pa.uint64()),
    'odd': [float('-inf')],
    'flag': [False],
    'raw': [bytes([0, 255])],
    'old text': ['né'.encode()],
    'nothing': [None],
    'small': pa.array([D('-0.07')], pa.decimal128(4, 2)),
}), 'scalars.parquet', store_decimal_as_integer=True)

duckdb.sql("""copy (from (values
    ({'name': 'Ann', 'home': {'city': 'York'}, 'tags': ['a']}, [{'sku': 1, 'sizes': [[1, 2], []]}, null], uuid '12345678-1234-5678-1234-567812345678', interval '14 months 3 days'),
    (null, [], null, null)) t(buyer, lines, key, wait)) to 'nested.parquet'""")
`;

function expectedRow(id: number) {
  const run = Array.from({ length: id % 4 }, (_, step) => id + step);
  return [`${id}`, `row ${id}`, id % 3 ? `${id % 7}` : null, id % 5 ? JSON.stringify(run) : null];
}

describeNeeding({ Python: systemPython }, 'Parquet', () => {
  let folder: string;
  const read = (name: string) => sampleAt(join(folder, `${name}.parquet`));
  beforeAll(async () => void (folder = await writtenBy(SCRIPT)));

  test.each([...CODECS, 'delta'].flatMap((kind) => [`${kind}-1.0`, `${kind}-2.0`]))(
    '%s gives every row',
    async (name) => {
      const { rows, totalRows } = await read(name);
      expect(totalRows).toBe(3000);
      expect(rows).toEqual(Array.from({ length: 3000 }, (_, id) => expectedRow(id)));
    },
  );

  test('decimals in an array and a map stay exact, and INT96 timestamps are read from a zstd file', async () => {
    expect(byColumn(await read('decimals'))).toEqual({
      prices: ['[1234567890123456789012345678.0123456789,null,-0.0500000000]', '[]', null],
      rates: ['{"2":1.10,"1":null}', '{}', null],
      at: ['2024-02-29 23:59:58.123456', '1899-12-31 06:00:00', null],
    });
  });

  test('logical types are spelled as text would have them', async () => {
    expect((await read('scalars')).rows).toEqual([
      [
        '1969-12-31',
        '1969-12-31 23:59:59.999999999',
        '07:05:09.25',
        '0.1',
        '18446744073709551615',
        '-Infinity',
        'false',
        '\\x00ff',
        'né',
        null,
        '-0.07',
      ],
    ]);
  });

  test('structs become columns, and lists stay cells', async () => {
    expect(byColumn(await read('nested'))).toEqual({
      'buyer.name': ['Ann', null],
      'buyer.home.city': ['York', null],
      'buyer.tags': ['["a"]', null],
      lines: ['[{"sku":1,"sizes":[[1,2],[]]},null]', '[]'],
      key: ['12345678-1234-5678-1234-567812345678', null],
      wait: ['P14M3DT0S', null],
    });
  });

  test.each(LARGE)('a large sorted file (%s) is sampled from end to end, in whole rows', async (name) => {
    const sample = await read(name);
    expect(sample).toMatchObject({ totalRows: 600_000, warnings: [] });
    expect(sample.rows).toHaveLength(10_000);
    expect(tenthsCovered(sample, 600_000)).toBe(10);
    expect(sample.rows.filter((row) => `${row}` !== `${expectedRow(Number(row[0]))}`)).toEqual([]);
  });

  test.each(CODECS)('a column in one %s page is decoded in part', async (codec) => {
    const sample = await read(`one-page-${codec}`);
    expect(tenthsCovered(sample, 600_000)).toBe(10);
    expect(sample.rows.filter(([id, label]) => label !== `row ${id}`)).toEqual([]);
  });

  test('a file with no rows keeps its columns', async () => {
    expect(await read('no-rows')).toMatchObject({ columns: ['id', 'label', 'rest', 'run'], rows: [], totalRows: 0 });
  });

  test('a file that is cut short or damaged is refused as corrupt', async () => {
    const bytes = readFileSync(join(folder, 'snappy-1.0.parquet'));
    for (const damaged of [bytes.subarray(0, -100), Buffer.from(bytes).fill(0xff, 60, 4000)]) {
      await expect(readBytes(damaged)).rejects.toMatchObject({ kind: 'unreadable', code: 'corrupt_file' });
    }
  });
});
