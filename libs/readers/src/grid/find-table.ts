import { type Cell, clipText, type TableLayout } from '#libs/tables';
import { checkWidth, MAX_CELL_LENGTH, MAX_COLUMNS, rowLimit } from '../limits.js';
import { evenlyFrom } from '../sampling.js';
import { countFooterRows } from './footer.js';
import {
  type Body,
  describeBody,
  findHeader,
  HEADER_SEARCH_ROWS,
  type Line,
  type PlacedLine,
  wordsOverValues,
} from './header.js';
import { withoutRepeats } from './repeats.js';
import { counted, filledCells, firstAt, isBlank, isFilled, isRule, type PlaceOf, type Row } from './rows.js';

export interface FoundTable {
  columns: string[];
  /** The rows of data, evenly sampled if there are more than the limit. */
  rows: Cell[][];
  /** Rows of data before sampling. */
  rowCount: number;
  hasHeader: boolean;
  /** Rows above the header, blank ones included. */
  skipLines: number;
  /** What else belongs in the table's layout. */
  layout: Pick<TableLayout, 'headerLines' | 'footerRows' | 'interruptions' | 'repaired'>;
  warnings: string[];
}

export interface GridOptions {
  placeOf?: PlaceOf;
  /** False for a grid that stops before its table does, and so has no footer. */
  complete?: boolean;
  /** Whether all rows should be equally long, as in delimited text. */
  rectangular?: boolean;
}

/** Cells past the header's end make a column when this share of the rows has them. */
const EXTRA_COLUMN_SHARE = 0.25;

function contentLines(grid: Row[]): { lines: PlacedLine[]; rules: number[] } {
  const lines: PlacedLine[] = [];
  const rules: number[] = [];
  let afterGap = false;
  grid.forEach((row, index) => {
    if (isBlank(row)) afterGap = true;
    else if (isRule(row)) rules.push(index);
    else {
      lines.push({ row, index, afterGap });
      afterGap = false;
    }
  });
  return { lines, rules };
}

function tableWidth(header: Row, data: Line[]): number {
  const ends = data.filter(({ row }) => row.length > header.length).map(({ row }) => row.findLastIndex(isFilled) + 1);
  const needed = Math.max(Math.min(2, data.length), Math.ceil(data.length * EXTRA_COLUMN_SHARE));
  let width = Math.max(header.length, ends.sort((a, b) => b - a)[needed - 1] ?? 0);
  if (width > MAX_COLUMNS) {
    // Spreadsheets sometimes pad every row out to their last possible column.
    width = data.reduce(
      (most, { row }) => Math.max(most, row.findLastIndex(isFilled) + 1),
      header.findLastIndex(isFilled) + 1,
    );
  }
  checkWidth(width);
  return width;
}

/** R's `write.table` numbers the rows in a first column, and leaves that column out of the header. */
function lacksRowNumberName(header: Row, data: Line[]): boolean {
  return (
    data.length > 1 &&
    data
      .slice(0, 5)
      .every(({ row }, i) => row.length === header.length + 1 && row[0] === `${i + 1}` && isFilled(row.at(-1)))
  );
}

function shapeWarnings(
  data: PlacedLine[],
  width: number,
  body: Body,
  placeOf: PlaceOf,
  rectangular: boolean,
): string[] {
  const warnings: string[] = [];
  const warn = (test: (line: Line) => boolean, singular: string, plural: string): void => {
    const rows = data.filter(test).map(({ index }) => index);
    if (rows.length > 0) warnings.push(counted(rows.length, singular, plural) + firstAt(rows, placeOf));
  };
  const extra = 'more fields than the table has columns; the extra ones were dropped';
  warn(
    ({ row }) => row.length > width && row.findLastIndex(isFilled) >= width,
    `row has ${extra}`,
    `rows have ${extra}`,
  );
  const few = 'fewer fields than the table has columns; the rest were taken as missing';
  if (rectangular) warn(({ row }) => row.length < width, `row has ${few}`, `rows have ${few}`);
  const looksLikeHeader = (line: Line): boolean =>
    (line.afterGap || line === data[0]) &&
    filledCells(line.row).length > 1 &&
    wordsOverValues(line.row, body) * 2 > body.typed.length;
  const other = 'like another header, with words above numbers or dates, but counted as data';
  warn(looksLikeHeader, `row looks ${other}`, `rows look ${other}`);
  return warnings;
}

function cellsOf(data: PlacedLine[], width: number, warnings: string[], placeOf: PlaceOf): Cell[][] {
  const clipped: number[] = [];
  const rows = data.map(({ row, index }) => {
    const cells = new Array<Cell>(width);
    for (let column = 0; column < width; column++) {
      const cell = row[column] || null;
      if (cell !== null && cell.length > MAX_CELL_LENGTH) clipped.push(index);
      cells[column] = cell && clipText(cell, MAX_CELL_LENGTH);
    }
    return cells;
  });
  if (clipped.length > 0) {
    warnings.push(
      `${counted(clipped.length, 'cell was', 'cells were')} cut to ${MAX_CELL_LENGTH} characters${firstAt(clipped, placeOf)}`,
    );
  }
  return rows;
}

/** Finds the table in a grid of cells that may also hold titles, notes and totals. A blank grid gives no columns. */
export function findTable(grid: Cell[][], options: GridOptions = {}): FoundTable {
  const { placeOf = (row): string => `row ${row + 1}`, complete = true, rectangular = false } = options;
  const { lines, rules } = contentLines(grid);
  const warnings: string[] = [];
  const layout: FoundTable['layout'] = {};
  if (lines.length === 0)
    return { columns: [], rows: [], rowCount: 0, hasHeader: false, skipLines: 0, layout, warnings };

  const opening = lines.slice(0, HEADER_SEARCH_ROWS);
  const body = describeBody(opening);
  const { start, hasHeader, hasSubheader } = findHeader(opening, body);
  const { row: first, index: skipLines } = lines[start];
  const dataStart = start + Number(hasHeader) + Number(hasSubheader);
  if (start > 0)
    warnings.push(
      `${counted(skipLines, 'line', 'lines')} above the ${hasHeader ? 'header' : 'data'} ${skipLines === 1 ? 'was' : 'were'} skipped`,
    );
  if (!hasHeader) warnings.push('the first row looks like data, not a header, so the columns were numbered');
  if (hasSubheader) {
    layout.headerLines = lines[start + 1].index - skipLines + 1;
    warnings.push('a second header row, of units or other names, was skipped');
  }

  let data = lines.slice(dataStart);
  if (rules.some((index) => index > skipLines)) layout.interruptions = true;
  // In a single column, the name may well be one of the values.
  if (hasHeader && filledCells(first).length > 1) {
    const { repeats, reordered, ...rest } = withoutRepeats(data, lines.slice(0, dataStart), first);
    data = rest.data;
    if (repeats.length > 0) {
      layout.interruptions = true;
      if (reordered || dataStart > 1) layout.repaired = true;
      warnings.push(
        `${counted(repeats.length, 'row repeats', 'rows repeat')} the header or its titles, and ${repeats.length === 1 ? 'was' : 'were'} skipped${firstAt(repeats, placeOf)}`,
      );
    }
    if (reordered)
      warnings.push('a repeated header has the columns in another order, so the rows below it were lined up by name');
  }
  const footerRows = complete ? countFooterRows(data, body) : 0;
  if (footerRows > 0) {
    layout.footerRows = footerRows;
    const footer = data.splice(-footerRows).map(({ index }) => index);
    warnings.push(
      `${counted(footerRows, 'row of totals or notes was', 'rows of totals or notes were')} skipped${firstAt(footer, placeOf)}`,
    );
  }

  const header = hasHeader && lacksRowNumberName(first, data) ? [null, ...first] : first;
  const width = tableWidth(header, data);
  if (hasHeader && width > first.length && rectangular)
    warnings.push(`the header names only ${first.length} of the ${width} columns`);
  warnings.push(...shapeWarnings(data, width, body, placeOf, rectangular));
  const columns = Array.from({ length: width }, (_, column) =>
    hasHeader ? clipText((header[column] ?? '').trim(), MAX_CELL_LENGTH) : `column${column + 1}`,
  );
  const rows = cellsOf(evenlyFrom(data, rowLimit(width)), width, warnings, placeOf);
  return { columns, rows, rowCount: data.length, hasHeader, skipLines, layout, warnings };
}
