import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { TablekinError } from '#libs/common';
import { readBytes } from '#libs/readers';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { byColumn, optionsWith, sampleAt, tablesAt, writtenBy } from './reading.ts';

const SCRIPT = `
import datetime as dt, gzip, os, zipfile, xlsxwriter, xlwt
from odf import office, opendocument, table, text

CELLS = [['day', 'at', 'clock', 'zip', 'share', 'flag', 'gap', 'text'],
         [dt.date(2024, 2, 29), dt.datetime(2024, 2, 29, 13, 5, 9), dt.time(7, 30), 2134, 0.125, True, None, 'Łódź  <b>\\ny']]
FORMATS = ['dd/mm/yyyy', 'd mmm yyyy h:mm', 'hh:mm', '00000', '0.0%', 'General', 'General', 'General']
MERGED = [['Stock'], ['Town', '2024', None, '2025', None, None], [None, 'Qty', 'Value', 'Qty', 'Value', 'Note'],
          ['Ely', 1, 2.5, 3, 4.5, 'a'], [None, 5, 6.5, 7, 8.5, 'b'], ['Rye', 9, 1.5, 2, 3.5, 'c'], [None, 4, 5.5, 6, 7.5, 'd']]
SPANS = {(0, 0): (0, 5), (1, 0): (2, 0), (1, 1): (1, 2), (1, 3): (1, 4), (3, 0): (4, 0)}
SHEETS = {'Cells': (CELLS, {}), 'Blank': ([], {}), 'Merged': (MERGED, SPANS)}
filled = lambda rows: [(r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v is not None]

with xlsxwriter.Workbook('book.xlsx') as book:
    for name, (rows, spans) in SHEETS.items():
        sheet = book.add_worksheet(name)
        for r, c, v in filled(rows):
            if (r, c) in spans: sheet.merge_range(r, c, *spans[r, c], v)
            else: sheet.write(r, c, v, book.add_format({'num_format': FORMATS[c] if rows is CELLS else 'General'}))

for file, date1904 in [('book.xls', False), ('book-1904.xls', True)]:
    book = xlwt.Workbook()
    book.dates_1904 = date1904
    for name, (rows, spans) in SHEETS.items():
        sheet = book.add_sheet(name)
        for r, c, v in filled(rows):
            if (r, c) in spans: sheet.write_merge(r, spans[r, c][0], c, spans[r, c][1], v)
            else: sheet.write(r, c, v, xlwt.easyxf(num_format_str=FORMATS[c] if rows is CELLS else 'General'))
    book.save(file)

from odf.teletype import addTextToElement
def ods_cell(v, **more):
    if v is None: return table.TableCell()
    kind = (dict(valuetype='boolean', booleanvalue='true') if v is True else dict(valuetype='string') if isinstance(v, str)
        else dict(valuetype='date', datevalue=v.isoformat()) if isinstance(v, dt.date)
        else dict(valuetype='time', timevalue='PT07H30M00S') if isinstance(v, dt.time) else dict(valuetype='float', value=v))
    cell, remark = table.TableCell(**kind, **more), office.Annotation()
    remark.addElement(text.P(text='Check this'))
    cell.addElement(remark)
    for line in ('02134' if v == 2134 else v if isinstance(v, str) else '###').split('\\n'):
        cell.addElement(paragraph := text.P())
        addTextToElement(paragraph, line)
    return cell

def write_ods(file, sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for repeats, cells in [*rows, (1_000_000, [table.TableCell(numbercolumnsrepeated=16384)])]:
            sheet.addElement(row := table.TableRow(numberrowsrepeated=repeats))
            for cell in cells: row.addElement(cell)
    book.save(file)

span = lambda r, c, end: end and dict(numberrowsspanned=end[0] - r + 1, numbercolumnsspanned=end[1] - c + 1) or {}
write_ods('book.ods', {name: [(1, [ods_cell(v, **span(r, c, spans.get((r, c)))) for c, v in enumerate(row)]) for r, row in enumerate(rows)]
                       for name, (rows, spans) in SHEETS.items()})
write_ods('repeats.ods', {'Huge': [(1, [ods_cell(f'c{i}') for i in range(40)]), (1_000_000, [ods_cell(7, numbercolumnsrepeated=40)])],
                          'Small': [(1, [ods_cell('n')]), (3, [ods_cell(5)])]})
letter = opendocument.OpenDocumentText()
letter.text.addElement(text.P(text='Dear Ada'))
letter.save('letter.odt')

CSV = 'item,units\\nTent,2\\nHat,7\\n'
def write_zip(file, entries, method=zipfile.ZIP_DEFLATED):
    os.makedirs('zips', exist_ok=True)
    with zipfile.ZipFile(f'zips/{file}.zip', 'w', method) as archive:
        for name, content in entries.items(): archive.writestr(name, content)

write_zip('one', {'data/': '', 'data/a.csv': CSV, 'README.txt': CSV, '__MACOSX/data/._a.csv': 'x', 'notes.txt': 'Call Ann.'})
write_zip('stored', {'a.csv': CSV}, zipfile.ZIP_STORED)
write_zip('many', {'a.csv': CSV, 'A.csv': CSV + 'Map,1\\n', 'b.tsv.gz': gzip.compress(CSV.encode()), 'bad.csv': '%PDF-1.7',
                   'book.xlsx': open('book.xlsx', 'rb').read(), 'inner.zip': open('zips/one.zip', 'rb').read()})
write_zip('long', {'a.csv': 'id,label\\n' + ''.join(f'{i + 10**6},{"x" * 60}\\n' for i in range(400_000))})
write_zip('pictures', {'a.png': 'x'})
write_zip('bomb', {'a.csv': '1,2\\n' * 10_000_000})
write_zip('crowd', {f'{i}.csv': CSV for i in range(300)})
write_zip('bzip2', {'a.csv': CSV}, zipfile.ZIP_BZIP2)
`;

describeNeeding({ Python: systemPython }, 'workbooks and archives', () => {
  let folder: string;
  const path = (name: string) => join(folder, name);
  const partsAt = async (name: string, settings = {}) =>
    (await tablesAt(path(name), optionsWith(settings))).map(({ part }) => part);
  beforeAll(async () => void (folder = await writtenBy(SCRIPT)));

  test.each(['book.xlsx', 'book.xls', 'book-1904.xls', 'book.ods'])('%s: cells, and merged cells', async (name) => {
    const [cells, merged, ...others] = await tablesAt(path(name));
    expect([cells.part, merged.part, others]).toEqual(['Cells', 'Merged', []]);
    expect(cells.sample.rows).toEqual([
      ['2024-02-29', '2024-02-29 13:05:09', '07:30:00', '02134', '0.125', 'true', null, 'Łódź  <b>\ny'],
    ]);
    expect(merged.sample.columns).toEqual(['Town', '2024 Qty', '2024 Value', '2025 Qty', '2025 Value', 'Note']);
    expect(byColumn(merged.sample).Town).toEqual(['Ely', 'Ely', 'Rye', null]);
    const format = name.split('.')[1];
    expect(merged.sample.layout).toMatchObject({ format, skipLines: 1, headerLines: 2, mergedCells: true });
  });

  test('a rule or an exclusion can name one sheet', async () => {
    const readRules = [{ path: 'book.ods/Cells', headerRows: 0 }];
    const tables = await tablesAt(path('book.ods'), optionsWith({ readRules }));
    expect(tables.map(({ sample }) => sample.layout.hasHeader)).toEqual([false, true]);
    expect(await partsAt('book.ods', { excludeFiles: ['*.ods/Cells'] })).toEqual(['Merged']);
  });

  test('repeated rows of an ods sheet count towards the limit, and leave room for the next sheet', async () => {
    const [huge, small] = await tablesAt(path('repeats.ods'));
    expect(huge.sample.totalRows / 1_000_000).toBeCloseTo(1, 2);
    expect(huge.sample.warnings).toEqual([expect.stringContaining('only the start')]);
    expect(small.sample.rows).toEqual([['5'], ['5'], ['5']]);
  });

  test('an xls file whose sectors run in a circle is refused', async () => {
    const bytes = readFileSync(path('book.xls'));
    const [table, directory] = [76, 48].map((at) => (bytes.readInt32LE(at) + 1) * 512);
    // The workbook's stream starts at its second sector, which leads back to itself.
    bytes.writeInt32LE(1, directory + 128 + 116);
    bytes.writeInt32LE(1, table + 4);
    await expect(readBytes(bytes)).rejects.toMatchObject({ code: 'corrupt_file' });
  });

  describe('a ZIP archive', () => {
    test.each(['one', 'stored'])('with one table (%s) is that table', async (name) => {
      const [{ part, sample }, ...others] = await tablesAt(path(`zips/${name}.zip`));
      expect([part, others, byColumn(sample)]).toEqual([null, [], { item: ['Tent', 'Hat'], units: ['2', '7'] }]);
      expect(sample.layout).toMatchObject({ format: 'csv', archiveEntry: expect.stringMatching(/a\.csv$/) });
    });

    test('with several gives each, and names the one that cannot be read', async () => {
      const tables = await tablesAt(path('zips/many.zip'));
      expect(tables.map(({ part, sample }) => `${part} ${sample.totalRows}`)).toEqual([
        'A.csv 3',
        'a.csv 2',
        'b.tsv.gz 2',
        'book.xlsx/Cells 1',
        'book.xlsx/Merged 4',
      ]);
      expect(tables[0].sample.warnings).toEqual([expect.stringContaining('bad.csv: the file is a PDF')]);
      expect(await partsAt('zips/many.zip', { excludeFiles: ['*.csv', '*.xlsx'] })).toEqual(['b.tsv.gz']);
    });

    test('gives the start of a long file, and an estimate of its length', async () => {
      const { totalRows, warnings } = await sampleAt(path('zips/long.zip'));
      expect(totalRows / 400_000).toBeCloseTo(1, 1);
      expect(warnings).toEqual([expect.stringContaining('only the start')]);
    });

    test('without tables is no fault in a search', async () => {
      expect(await partsAt('zips', { excludeFiles: ['{many,long,bomb,crowd,bzip2}.zip'] })).toEqual([null, null]);
    });
  });

  test.each([
    ['letter.odt', 'not a table'],
    ['zips/pictures.zip', 'no table in it'],
    ['zips/bomb.zip', 'decompression bomb'],
    ['zips/crowd.zip', 'more than 256 tables'],
    ['zips/bzip2.zip', 'other than deflate'],
  ])('%s is refused by name', (name, cause) => expect(sampleAt(path(name))).rejects.toThrow(cause));

  test.each([
    ['book.ods', 40],
    ['zips/many.zip', 40],
    ['book.xls', 4],
  ])('%s, when damaged, is read or refused', async (name, numRuns) => {
    const bytes = readFileSync(path(name));
    const changes = fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { minLength: 1, maxLength: 4 });
    const survives = fc.asyncProperty(changes, async (places) => {
      const damaged = Buffer.from(bytes);
      for (const [offset, byte] of places) damaged[offset] = byte;
      const outcome = await readBytes(damaged, name).catch((error) => error);
      if (!(outcome instanceof TablekinError)) expect(outcome).toBeInstanceOf(Array);
    });
    await fc.assert(survives, { seed: 6, numRuns });
  });
});
