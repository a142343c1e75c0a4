import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readBytes } from '#libs/readers';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { byColumn, sampleAt, tablesAt, writtenBy } from './reading.ts';

const SCRIPT = `
import datetime as dt, re, zipfile, openpyxl, xlsxwriter

book = openpyxl.Workbook()
sales = book.active
sales.title = 'Sales & more'
for row in [['Quarterly sales'], [], ['Item', 'Units', 'Price'], ['Tent', 2, 249.5], ['Hat', 7, 19], ['Map', 1, 8.25], ['Total', 10, 276.75]]:
    sales.append(row)
book.create_sheet('Blank')
stock = book.create_sheet('Stock')
for row in [['Item', 'Left'], ['Tent', 4], ['Hat', '=1+1'], ['Map', 9]]:
    stock.append(row)
book.save('sheets.xlsx')

for name, options in {'cells': {}, 'cells-1904': {'date_1904': True}, 'cells-inline': {'constant_memory': True}}.items():
    with xlsxwriter.Workbook(f'{name}.xlsx', options) as book:
        sheet, style = book.add_worksheet(), lambda code: book.add_format({'num_format': code})
        sheet.write_row(0, 0, ['day', 'at', 'clock', 'zip', 'share', 'days', 'sum', 'flag', 'error', 'gap', 'text', 'lines'])
        sheet.write_datetime(1, 0, dt.date(2024, 2, 29), style(14))
        sheet.write_datetime(1, 1, dt.datetime(2024, 2, 29, 13, 5, 9), style('[$-409]d mmm yyyy h:mm AM/PM'))
        sheet.write_datetime(1, 2, dt.time(7, 30), style('hh:mm'))
        sheet.write(1, 3, 2134, style('00000'))
        sheet.write(1, 4, 0.125, style('0.0%'))
        sheet.write(1, 5, 45, style('[Red]0 "days"'))
        sheet.write_formula(1, 6, '=0.1+0.2', None, 0.1 + 0.2)
        sheet.write(1, 7, True)
        sheet.write_formula(1, 8, '=1/0', None, '#DIV/0!')
        sheet.write_rich_string(1, 10, 'a <', book.add_format({'bold': True}), 'b>', 'é')
        sheet.write(1, 11, 'x\\ry')

def rewrite(name, change):
    with zipfile.ZipFile('cells.xlsx') as old, zipfile.ZipFile(name, 'w', zipfile.ZIP_DEFLATED) as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part).decode()) if 'sheet1.xml' in part else old.read(part))

rewrite('prefixed.xlsx', lambda xml: re.sub(r'<(/?)(?=\\w)', r'<\\1x:', re.sub(r' r="\\w+"(?<!K2")', '', xml)).replace('xmlns=', 'xmlns:x='))
rewrite('bomb.xlsx', lambda xml: xml.replace('<sheetData>', '<sheetData>' + '<row/>' * 10_000_000))
rewrite('entities.xlsx', lambda xml: xml.replace('<worksheet', '<!DOCTYPE a [<!ENTITY e "x">]><worksheet').replace('<v>45<', '<v>&e;<'))
with zipfile.ZipFile('archive.xlsx', 'w') as archive:
    archive.writestr('logo.png', 'a,b')
openpyxl.Workbook().save('empty.xlsx')
`;

describeNeeding({ Python: systemPython }, 'xlsx', () => {
  let folder: string;
  const path = (name: string) => join(folder, `${name}.xlsx`);
  beforeAll(async () => void (folder = await writtenBy(SCRIPT)));

  test('each sheet with cells is a table, without its title and totals', async () => {
    const [sales, stock, ...others] = await tablesAt(path('sheets'));
    expect([sales.part, stock.part, others]).toEqual(['Sales & more', 'Stock', []]);
    expect(byColumn(sales.sample)).toEqual({
      Item: ['Tent', 'Hat', 'Map'],
      Units: ['2', '7', '1'],
      Price: ['249.5', '19', '8.25'],
    });
    expect(sales.sample.layout).toMatchObject({ format: 'xlsx', sheet: 'Sales & more', skipLines: 2 });
    expect(stock.sample.warnings).toEqual([expect.stringContaining('1 formula has no stored result')]);
  });

  test.each(['cells', 'cells-1904', 'cells-inline', 'prefixed'])(
    '%s: cells are read as they are meant',
    async (name) => {
      const [{ part, sample }] = await tablesAt(path(name));
      expect(part).toBeNull();
      expect(sample.rows).toEqual([
        [
          '2024-02-29',
          '2024-02-29 13:05:09',
          '07:30:00',
          '02134',
          '0.125',
          '45',
          '0.3',
          'true',
          null,
          null,
          'a <b>é',
          'x\ry',
        ],
      ]);
    },
  );

  test.each([
    ['bomb', 'decompression bomb'],
    ['entities', 'corrupt'],
    ['archive', 'a ZIP archive with no table'],
    ['empty', 'every sheet of the workbook is empty'],
  ])('%s is refused by name', (name, cause) => expect(sampleAt(path(name))).rejects.toThrow(cause));

  test('a workbook with bytes after its end opens', async () => {
    const bytes = readFileSync(path('cells'));
    for (const tail of ['\n<!-- 0.02 s -->\n', 'PK\x05\x06'.padEnd(70_000, '\0')])
      expect(await readBytes(Buffer.concat([bytes, Buffer.from(tail)]))).toEqual(await readBytes(bytes));
  });

  test('a workbook that is cut short is corrupt', async () => {
    await expect(readBytes(readFileSync(path('cells')).subarray(0, 3000))).rejects.toMatchObject({
      code: 'corrupt_file',
    });
  });
});
