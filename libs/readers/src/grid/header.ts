import { type CellKind, cellKind, normaliseText } from '#libs/tables';
import { filledCells, isFilled, median, type Row } from './rows.js';

/** The header is looked for among this many rows that are not blank. */
export const HEADER_SEARCH_ROWS = 120;
const BODY_ROWS = 12;
const ROWS_BETWEEN_TITLE_AND_HEADER = 30;
const YEAR = /^\s*(?:1[89]|2[01])\d\d(?:\.0)?\s*$/;
const UNIT = /^\s*(?:[([].{1,20}[)\]]|[^\d\s]{1,5}(?:\/\S{1,4})?[23]?|\S?'?000s?)\s*$/u;

/** A row that is not blank, and whether a blank one comes just before it. */
export interface Line {
  row: Row;
  afterGap: boolean;
}

/** What the rows of data look like. */
export interface Body {
  rows: Row[];
  /** Filled cells in a typical row. */
  filled: number;
  /** The columns that hold numbers or dates. */
  typed: { column: number; kind: CellKind }[];
}

export interface Header {
  /** The position of the header among the lines, or of the first row of data if there is none. */
  start: number;
  hasHeader: boolean;
  hasUnitsRow: boolean;
}

/** Judged by the last of the lines, which lie furthest from any titles. */
export function describeBody(lines: Line[]): Body {
  const later = lines.slice(lines.length > 3 ? lines.length >> 1 : Math.min(1, lines.length - 1)).map(({ row }) => row);
  const all = lines.map(({ row }) => filledCells(row).length);
  // Notes below a short table must not pass for its body.
  const filled = Math.max(median(all.slice(-later.length)), median(all));
  const full = later.filter((row) => filledCells(row).length * 2 > filled);
  const rows = full.length > 0 ? full : lines.slice(1).map(({ row }) => row);
  const probe = rows.slice(0, BODY_ROWS);
  const typed: Body['typed'] = [];
  for (let column = 0; column < Math.max(...probe.map((row) => row.length)); column++) {
    const kinds = { missing: 0, number: 0, date: 0, text: 0 };
    for (let i = 0; i < probe.length && kinds.text * 4 <= probe.length; i++) kinds[cellKind(probe[i][column])]++;
    if (kinds.number + kinds.date > kinds.text * 3)
      typed.push({ column, kind: kinds.date > kinds.number ? 'date' : 'number' });
  }
  return { rows, filled, typed };
}

/** In how many of the columns of numbers and dates a row has words instead. */
export function wordsOverValues(row: Row, body: Body): number {
  return body.typed.filter(({ column }) => cellKind(row[column]) === 'text').length;
}

const distinctCells = (row: Row): number => new Set(filledCells(row)).size;
const hasValues = (row: Row): boolean => row.some((cell) => ['number', 'date'].includes(cellKind(cell)));

/** Whether `next` is the header, and `current` only a title, a note or a row of group names above it. */
function supersedes(next: Line, current: Line, body: Body): boolean {
  if (filledCells(next.row).length < filledCells(current.row).length) return false;
  const gain = distinctCells(next.row) - distinctCells(current.row);
  const words = wordsOverValues(next.row, body);
  if (words * 2 > body.typed.length && !hasValues(next.row) && !isUnitsRow(next.row, body)) {
    return (
      gain > 0 ||
      (next.afterGap && gain === 0) ||
      (hasValues(current.row) && words > wordsOverValues(current.row, body))
    );
  }
  if (body.typed.length > 0) return false;
  const isNote = filledCells(current.row).some((cell) => /^#|:\s*$/.test(cell));
  return (gain > 0 && (next.afterGap || isNote)) || (isNote && next.afterGap);
}

function isUnitsRow(row: Row, body: Body): boolean {
  const numeric = body.typed.filter(({ kind }) => kind === 'number');
  const overNumbers = numeric.map(({ column }) => row[column]).filter((cell) => cellKind(cell) === 'text');
  if (overNumbers.length === 0 || hasValues(row)) return false;
  const cells = filledCells(row).filter((cell) => cellKind(cell) !== 'missing');
  const bracketed = cells.every((cell) => /^\s*[([]/.test(cell));
  const onlyOverValues = cells.length <= wordsOverValues(row, body) && row.length > body.typed.length;
  const repeats = new Set(overNumbers).size < overNumbers.length;
  return (
    cells.every((cell) => UNIT.test(cell!)) &&
    (bracketed || onlyOverValues || repeats || /[%°/\p{Sc}]/u.test(cells.join()))
  );
}

/** Numbers or dates that name columns: years over other numbers, dates over numbers, or a count such as 0, 1, 2. */
function valuesAreLabels(row: Row, body: Body): boolean {
  const present = body.typed.filter(({ column }) => cellKind(row[column]) !== 'missing');
  const misfits = present.filter(({ column, kind }) => {
    const isYearOverOthers =
      YEAR.test(row[column]!) && !body.rows.some((other) => /^\s*[12]\d{3}(?:\.0)?\s*$/.test(other[column] ?? ''));
    return isYearOverOthers || cellKind(row[column]) !== kind;
  });
  const isSeries = (cells: Row): boolean => {
    const numbers = present.map(({ column }) => Number(cells[column]));
    const step = numbers[1] - numbers[0];
    const longEnough = numbers.length >= 3 || YEAR.test(String(numbers[0])) || (numbers[0] === 0 && step === 1);
    return longEnough && Math.abs(step) > 0 && numbers.every((value, i) => value === numbers[0] + i * step);
  };
  return misfits.length > 0 || (isSeries(row) && !body.rows.every(isSeries));
}

/** A header is assumed unless the row plainly belongs with those below it. */
function isData(row: Row, below: Row[], body: Body): boolean {
  if (below.length === 0) return false;
  if (wordsOverValues(row, body) > 0) return false;
  if (body.typed.some(({ column }) => cellKind(row[column]) !== 'missing')) return !valuesAreLabels(row, body);
  const texts = (cells: Row): string[] => Array.from(cells, (cell) => normaliseText(cell ?? ''));
  const first = texts(row);
  const others = below.map(texts).filter((other) => other.join() !== first.join());
  const recurring = first.filter(
    (text, column) => text && others.filter((other) => other[column] === text).length >= 2,
  );
  return recurring.length >= 2 && recurring.length * 2 >= filledCells(row).length;
}

export function findHeader(lines: Line[], body: Body): Header {
  const isWide = ({ row }: Line): boolean => filledCells(row).length * 2 > body.filled;
  const rowsBelow = (position: number): Row[] =>
    lines.slice(position + 1, position + 1 + 2 * BODY_ROWS).map(({ row }) => row);
  let start = Math.max(0, lines.findIndex(isWide));

  // Titles and export details can be as wide as a narrow table, so look on until the data has plainly begun.
  let dataRows = 0;
  for (let next = start + 1; next < Math.min(lines.length - 1, start + ROWS_BETWEEN_TITLE_AND_HEADER); next++) {
    const settled = wordsOverValues(lines[start].row, body) >= Math.max(1, body.typed.length) && next > start + 1;
    if (settled && distinctCells(lines[start].row) >= Math.max(body.filled, 3)) break;
    if (supersedes(lines[next], lines[start], body) && (dataRows === 0 || !settled)) start = next;
    else if (
      filledCells(lines[next].row).length >= body.filled &&
      !/:\s*$/.test(lines[next].row[0] ?? '') &&
      ++dataRows >= (body.typed.length > 0 ? 4 : 1)
    )
      break;
  }

  // A header with gaps in it is too sparse to be found above.
  const above = lines[start - 1]?.row;
  const startsWithData = isData(lines[start].row, rowsBelow(start), body);
  if (above && !lines[start].afterGap && wordsOverValues(lines[start].row, body) === 0) {
    const spansTable =
      filledCells(above).length >= 2 || !isFilled(above[0]) || above.length === lines[start].row.length;
    const allWords =
      body.typed.length === 0 &&
      start === 1 &&
      above.length >= lines[start].row.length &&
      distinctCells(above) >= 2 &&
      !/:\s*$/.test(above[0] ?? '');
    if ((startsWithData && spansTable && !isData(above, rowsBelow(start - 1), body)) || allWords) {
      return { start: start - 1, hasHeader: true, hasUnitsRow: false };
    }
  }
  if (startsWithData) return { start, hasHeader: false, hasUnitsRow: false };
  return { start, hasHeader: true, hasUnitsRow: start + 2 < lines.length && isUnitsRow(lines[start + 1].row, body) };
}
