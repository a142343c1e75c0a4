import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { csv } from '../delimited/support.ts';
import { writtenBy } from '../readers/reading.ts';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { scratchFolder } from '../support/scratch.ts';
import { allRowsOf } from './agreement.ts';
import { tableAt } from './support.ts';

const HEADER = ['id', 'name', 'note'];
// Long enough in all to be sampled and read in pieces, with quotes, brackets and line breaks wherever a piece may end.
const ROWS = Array.from({ length: 12_000 }, (_, id) => [
  `${id + 1}`,
  `Zoë 😀 ${id}`,
  `"a",\n{[b\\${'é,\n"'.repeat(id % 200)}]}`.padEnd(700, 'x'),
]);
const RECORDS = ROWS.map(([id, name, note]) => ({ id: Number(id), name, note }));

const read = async (path: string) => allRowsOf(await tableAt(path));
const readFile = (name: string, content: string | Buffer) => read(join(scratchFolder({ [name]: content }), name));
const firstDifference = (rows: unknown[], wanted: unknown[]) =>
  rows.length === wanted.length
    ? wanted.findIndex((row, i) => JSON.stringify(row) !== JSON.stringify(rows[i]))
    : `${rows.length} rows`;

describe('reading all the rows of a large file', () => {
  it.each<[string, () => string | Buffer]>([
    ['titles.csv', () => `Report\n\n${csv([HEADER, ...ROWS])}\nSource: the ledger\n`.replaceAll('\n', '\r\n')],
    ['wide.tsv', () => iconv.encode(csv([HEADER, ...ROWS], '\t'), 'utf-16le', { addBOM: true })],
    [
      'joined.csv.gz',
      () =>
        gzipSync(
          csv([HEADER, ...ROWS.slice(0, 7000), ...[HEADER, ...ROWS.slice(7000)].map((row) => row.toReversed())]),
          { level: 1 },
        ),
    ],
    ['lines.jsonl', () => RECORDS.map((record) => JSON.stringify(record)).join('\n')],
    ['pretty.json', () => RECORDS.map((record) => JSON.stringify(record, null, 1)).join('\n')],
    ['wrapped.json', () => JSON.stringify({ about: { data: [1] }, page: { data: RECORDS }, after: [{ id: 0 }] })],
  ])('gives each row of %s once, in order', async (name, content) => {
    expect(firstDifference((await readFile(name, content())).rows, ROWS)).toBe(-1);
  });

  it('cuts no cell, and tells of what it leaves out', async () => {
    const long = 'x'.repeat(50_000);
    const { rows, warnings } = await readFile('odd.csv', `id,note\n1,${long}\n${'2,b\n'.repeat(9)}3,c,extra\n4,d\n`);
    expect(rows[0]).toEqual(['1', long]);
    expect(warnings).toEqual([expect.stringMatching(/^1 row had more fields .*record 12/)]);
  });

  it('fails on a file that ends early', async () => {
    await expect(readFile('cut.json', JSON.stringify(RECORDS).slice(0, -5000))).rejects.toThrow(/cut short/);
  });
});

describeNeeding({ Python: systemPython }, 'reading all the rows of a typed file', () => {
  it('gives each row once, with long texts and lists whole', async () => {
    const folder = await writtenBy(`
import fastavro, os, zipfile, pyarrow as pa, pyarrow.parquet as pq
try: from compression import zstd
except ImportError: from backports import zstd
rows = [{'id': i, 'note': 'é' * (20000 if i == 7 else 2), 'list': list(range(3000 if i == 7 else 1))} for i in range(90000)]
table = pa.Table.from_pylist(rows)
pq.write_table(table, 'one.parquet')
os.mkdir('parts')
for part in range(150): pq.write_table(table.slice(part * 600, 600), f'parts/part-{part:03}.parquet')
fields = [{'name': 'id', 'type': 'long'}, {'name': 'note', 'type': 'string'}, {'name': 'list', 'type': {'type': 'array', 'items': 'long'}}]
with open('one.avro', 'wb') as file: fastavro.writer(file, {'type': 'record', 'name': 'r', 'fields': fields}, rows, 'deflate')
with zipfile.ZipFile('packed.zip', 'w', zipfile.ZIP_DEFLATED) as archive: archive.write('one.avro')
open('one.parquet.zst', 'wb').write(zstd.compress(open('one.parquet', 'rb').read()))
`);
    const wanted = Array.from({ length: 90_000 }, (_, id) => [`${id}`, 'éé', '[0]']);
    wanted[7] = ['7', 'é'.repeat(20_000), JSON.stringify([...Array(3000).keys()])];
    for (const name of ['one.parquet', 'parts', 'one.avro', 'packed.zip', 'one.parquet.zst'])
      expect(firstDifference((await read(join(folder, name))).rows, wanted), name).toBe(-1);
  });

  it('streams a sheet that is too large to sample whole', async () => {
    const folder = await writtenBy(`
import hashlib, xlsxwriter
with xlsxwriter.Workbook('long.xlsx', {'constant_memory': True}) as book:
    sheet = book.add_worksheet()
    sheet.write_row(0, 0, ['id', 'note'])
    for i in range(1, 3001): sheet.write_row(i, 0, [i, hashlib.sha512(bytes(i)).hexdigest().ljust(9000, 'x')])
`);
    const stacked = await tableAt(join(folder, 'long.xlsx'));
    const { rows } = await allRowsOf(stacked);
    expect(stacked.sketch.rowsRead).toBeLessThan(3000);
    expect(rows.map(([id, note]) => [Number(id), note!.length])).toEqual(
      Array.from({ length: 3000 }, (_, i) => [i + 1, 9000]),
    );
  });
});
