import type { Cell, TableSample } from '#libs/tables';
import type { ByteSource } from '../../byte-source.js';
import { parsing, tooLarge, unreadable } from '../../errors.js';
import { findTable } from '../../grid/find-table.js';
import { counted } from '../../grid/rows.js';
import type { ReadTable } from '../../source.js';
import { HEAD_ONLY } from '../../sampling.js';
import { Archive } from './archive.js';
import { type SheetCell, SheetScanner } from './sheet.js';
import { readStrings } from './strings.js';
import { readWorkbook } from './workbook.js';

const MAX_SHEETS = 256;
/** For all sheets together. */
const MAX_SHEET_BYTES = 24 * 2 ** 20;
const MAX_CELLS = 4_000_000;

interface ScannedSheet {
  name: string;
  scanner: SheetScanner;
  /** How much of the sheet was read, from 0 to 1. */
  share: number;
}

/** Each sheet that has cells is a table. */
export function readXlsx(source: ByteSource): Promise<ReadTable[]> {
  return parsing('workbook', async () => {
    const archive = await Archive.open(source);
    const { sheets, formats, stringsPath, date1904 } = await readWorkbook(archive);
    if (sheets.length > MAX_SHEETS)
      throw tooLarge('too_many_sheets', `the workbook has more than ${MAX_SHEETS} sheets`);
    const sizes = sheets.map(({ path }) => archive.sizeOf(path) ?? 0);
    const totalSize = sizes.reduce((sum, size) => sum + size, 1);
    const scanned: ScannedSheet[] = [];
    for (const [position, { name, path }] of sheets.entries()) {
      // Half of the allowance is shared equally, so that one huge sheet does not starve the others.
      const allowance = Math.max(sizes[position] / totalSize, 0.5 / sheets.length);
      const scanner = new SheetScanner(formats, MAX_CELLS * allowance);
      const share = await archive.scan(path, Math.ceil(MAX_SHEET_BYTES * allowance), scanner);
      scanned.push({ name, scanner, share: scanner.enough() ? Math.min(share, 0.99) : share });
    }
    const wanted = new Set<number>();
    for (const { scanner } of scanned) {
      for (const row of scanner.grid) row.forEach((cell) => typeof cell === 'number' && wanted.add(cell));
    }
    const strings = await readStrings(archive, stringsPath, wanted);
    const samples = scanned.map((sheet) => sampleOf(sheet, strings)).filter(({ columns }) => columns.length > 0);
    if (samples.length === 0) throw unreadable('empty_file', 'every sheet of the workbook is empty');
    if (date1904) for (const { layout } of samples) layout.date1904 = true;
    return samples.map((sample) => ({ part: samples.length > 1 ? sample.layout.sheet! : null, sample }));
  });
}

function sampleOf({ name, scanner, share }: ScannedSheet, strings: Map<number, string>): TableSample {
  const resolve = (cell: SheetCell | undefined): Cell =>
    typeof cell === 'number' ? strings.get(cell)! : (cell ?? null);
  const grid = scanner.grid.map((row) =>
    row.length === 0 ? [] : Array.from({ length: scanner.width }, (_, i) => resolve(row[i])),
  );
  const { columns, rows, rowCount, hasHeader, skipLines, layout, warnings } = findTable(grid, {
    complete: share === 1,
  });
  if (share < 1) warnings.push(HEAD_ONLY);
  if (scanner.uncalculated > 0) {
    warnings.push(
      `${counted(scanner.uncalculated, 'formula has', 'formulas have')} no stored result; open and save the workbook to calculate it`,
    );
  }
  const totalRows = Math.round(rowCount / share);
  return {
    columns,
    rows,
    totalRows,
    layout: { format: 'xlsx', hasHeader, sheet: name, skipLines, ...layout },
    warnings,
  };
}
