import { counted } from '../../grid/rows.js';
import type { ReadHints } from '../../sampling.js';
import type { ReadTable } from '../../source.js';
import { sheetTables } from '../sheets/sheet-tables.js';
import { checkSheetCount, MAX_SHEET_CELLS, type Sheet } from '../sheets/sheet.js';
import type { Archive } from '../zip/archive.js';
import { SheetScanner } from './sheet.js';
import { readStrings } from './strings.js';
import { readWorkbook } from './workbook.js';

/** For all sheets together. */
const MAX_SHEET_BYTES = 24 * 2 ** 20;

interface ScannedSheet {
  name: string;
  scanner: SheetScanner;
  share: number;
}

export async function readXlsx(archive: Archive, hints: ReadHints): Promise<ReadTable[]> {
  const { allowance: whole = 1 } = hints;
  const { sheets, formats, stringsPath, date1904 } = await readWorkbook(archive);
  checkSheetCount(sheets.length);
  const sizes = sheets.map(({ path }) => archive.sizeOf(path) ?? 0);
  const totalSize = sizes.reduce((sum, size) => sum + size, 1);
  const scanned: ScannedSheet[] = [];
  for (const [position, { name, path }] of sheets.entries()) {
    // Half of the allowance is shared equally, so that one huge sheet does not starve the others.
    const allowance = whole * Math.max(sizes[position] / totalSize, 0.5 / sheets.length);
    const scanner = new SheetScanner(formats, MAX_SHEET_CELLS * allowance);
    const share = await archive.scan(path, Math.ceil(MAX_SHEET_BYTES * allowance), scanner);
    scanned.push({ name, scanner, share: scanner.enough() ? Math.min(share, 0.99) : share });
  }
  const wanted = new Set<number>();
  for (const { scanner } of scanned) {
    for (const row of scanner.grid) row.forEach((cell) => typeof cell === 'number' && wanted.add(cell));
  }
  const strings = await readStrings(archive, stringsPath, wanted);
  const resolved = scanned.map((sheet) => withStrings(sheet, strings));
  return sheetTables(resolved, { format: 'xlsx', ...(date1904 && { date1904 }) }, hints);
}

function withStrings({ name, scanner, share }: ScannedSheet, strings: Map<number, string>): Sheet {
  const { uncalculated, merges } = scanner;
  const grid = scanner.take((position) => strings.get(position));
  const warning = `${counted(uncalculated, 'formula has', 'formulas have')} no stored result; open and save the workbook to calculate it`;
  return {
    name,
    grid,
    merges,
    share,
    storedKinds: scanner.kinds.lastRows,
    warnings: uncalculated > 0 ? [warning] : [],
  };
}
