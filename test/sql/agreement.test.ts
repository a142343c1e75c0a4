import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { writtenBy } from '../readers/reading.ts';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { scratchFolder } from '../support/scratch.ts';
import { compareReadings } from './agreement.ts';
import { generatedTables } from './generated-tables.ts';

const everythingIn = (folder: string) =>
  compareReadings(
    readdirSync(folder)
      .sort()
      .map((name) => join(folder, name)),
  );

describeNeeding({ Python: systemPython }, "DuckDB's rows and tablekin's", () => {
  it('are the same for generated tables in every notation', async () => {
    const { agreed, faults } = await everythingIn(scratchFolder(generatedTables(80, 1)));
    expect(faults).toEqual([]);
    expect(agreed.length).toBeGreaterThan(70);
  });

  it('are the same for odd text files, or else the statement is refused', async () => {
    const lines = '{"fruit": "fig", "kg": 2}\n{"fruit": "yam", "kg": 3}\n';
    const { agreed, refused, faults } = await everythingIn(
      scratchFolder({
        'offset.csv': 'at,kg\n2025-06-02 10:00:00 +0100,2\n2025-06-03 08:30:00 -0330,3\n',
        'breaks.csv': 'fruit,note\r\nfig,"one\r\ntwo"\r\nyam,three\r\n',
        'dotted.jsonl': '{"a.b": 1, "a": {"b": 2}, " c ": 3}\n{"a.b": 4, "a": {"b": 5}, " c ": 6}\n',
        'same/part-0.csv': 'fruit,kg\nfig,2\n',
        'same/part-1.csv': 'fruit,kg\nyam,3\n',
        'swapped/part-0.csv': 'fruit,farm,kg\nfig,Ely,2\n',
        'swapped/part-1.csv': 'farm,fruit,kg\nHull,yam,3\n',
        'grown/day=1/data.csv': 'fruit,kg\nfig,2\n',
        'grown/day=2/data.csv': 'fruit,farm,kg\nyam,Ely,3\n',
        'headless/part-0.csv': 'fruit,kg\nfig,2\nnut,4\n',
        'headless/part-1.csv': 'yam,3\npea,5\n',
        'marked.json': `\ufeff[${lines.replace('\n', ',')}]`,
        'pages.json': `[${lines.replace('\n', ',')}][${lines.replace('\n', ',')}]`,
        'torn.jsonl': `${lines}{"fruit": "nu\n${lines}`,
        'long-digits.jsonl': '{"n": 0.12345678901234567890123}\n{"n": 1.5}\n',
        'dos.csv': 'fruit,kg\r\nfig,2\r\nyam,3\r\n\x1a',
        'wrapped.csv': '"fruit,farm,kg"\n"fig,Ely,2"\n"yam,Hull,3"\n',
        'rejoined.csv': 'fruit,farm,kg\nfig,Ely,2\nfarm,fruit,kg\nHull,yam,3\n',
      }),
    );
    expect(faults).toEqual([]);
    expect(agreed).toEqual(['breaks.csv', 'dotted.jsonl', 'offset.csv', 'same']);
    expect(refused).toHaveLength(10);
  });

  it('are the same for odd typed files, or else the statement is refused', async () => {
    const folder = await writtenBy(`
import datetime as dt, decimal, os, fastavro, xlsxwriter, pyarrow as pa, pyarrow.parquet as pq
def book(name, cells, format=None):
    with xlsxwriter.Workbook(name) as book:
        sheet, style = book.add_worksheet(), book.add_format({'num_format': format or 'General'})
        sheet.write_row(0, 0, ['fruit', 'value'])
        for row, cell in enumerate(cells, 1):
            sheet.write(row, 0, f'fig {row}')
            sheet.write(row, 1, cell, style)
book('flags.xlsx', [True, False, True])
book('noise.xlsx', [0.1 + 0.2, 1.1 * 3, 7])
book('stamps.xlsx', [dt.datetime(2025, 3, 9, 2, 30, 1, 500000), dt.datetime(2025, 3, 10)], 'yyyy-mm-dd hh:mm')
book('zips.xlsx', [501, 2134], '00000')
book('times.xlsx', [0.25, 1.25], '[h]:mm:ss')
book('mixed.xlsx', ['2.345,50', 1.234, '7,25'])
pq.write_table(pa.table({'digits': [b'10', b'13'], 'raw': [b'\\xff\\x00', b'ok']}), 'bytes.parquet')
pq.write_table(pa.table({'at': pa.array([dt.datetime(2025, 3, 9, 7, 30)], pa.timestamp('us', 'UTC')), 'f': pa.array([0.1], pa.float32()),
  'deep': [{'n': decimal.Decimal('12345678901234567890.12'), 'tags': ['a', 'b']}], 'a.b': [1]}), 'types.parquet')
for name in ('hollow', 'cased'): os.mkdir(name)
pq.write_table(pa.table({'fruit': ['fig']}), 'hollow/part-0.parquet')
open('hollow/part-1.parquet', 'w').close()
pq.write_table(pa.table({'fruit': ['fig'], 'kg': [2]}), 'cased/part-0.parquet')
pq.write_table(pa.table({'Fruit': ['yam'], 'kg': [3]}), 'cased/part-1.parquet')
money = {'type': 'bytes', 'logicalType': 'decimal', 'precision': 6, 'scale': 2}
with open('money.avro', 'wb') as file:
    fastavro.writer(file, {'type': 'record', 'name': 'r', 'fields': [{'name': 'sum', 'type': money}]}, [{'sum': decimal.Decimal('1.25')}])
`);
    const { agreed, refused, faults } = await everythingIn(folder);
    expect(faults).toEqual([]);
    expect(agreed).toEqual(['bytes.parquet', 'flags.xlsx', 'noise.xlsx', 'stamps.xlsx', 'types.parquet']);
    expect(refused).toEqual(['cased', 'hollow', 'mixed.xlsx', 'money.avro', 'times.xlsx', 'zips.xlsx']);
  });
});
