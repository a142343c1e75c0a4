import { TablekinError } from '#libs/common';
import { type Cell, clipText, type TableSample } from '#libs/tables';
import { MAX_CELL_LENGTH, MAX_COLUMNS, rowLimit } from './limits.js';

interface InlineRows {
  columns: string[];
  rows: Cell[][];
  /** When the rows are a sample of a larger table. */
  totalRows?: number;
}

/** Holds rows that came in a request or an event to the same limits as a file. */
export function inlineSample({ columns, rows, totalRows = 0 }: InlineRows): TableSample {
  if (columns.length === 0) throw new TablekinError('unreadable', 'no_columns', 'the table has no columns');
  if (columns.length > MAX_COLUMNS) {
    const message = `the table has ${columns.length} columns, and the limit is ${MAX_COLUMNS}`;
    throw new TablekinError('too-large', 'too_many_columns', message);
  }
  const overlong = rows.findIndex((row) => row.length > columns.length);
  if (overlong >= 0) {
    const message = `row ${overlong + 1} has ${rows[overlong].length} cells for ${columns.length} columns`;
    throw new TablekinError('unreadable', 'ragged_rows', message);
  }
  const kept = Math.min(rows.length, rowLimit(columns.length));
  const sampled = Array.from({ length: kept }, (_, position) => rows[Math.floor((position * rows.length) / kept)]);
  const clipped = (cell: Cell | undefined): Cell => (cell ? clipText(cell, MAX_CELL_LENGTH) : null);
  return {
    columns: columns.map((name) => clipText(name.trim(), MAX_CELL_LENGTH)),
    rows: sampled.map((row) => columns.map((_, column) => clipped(row[column]))),
    totalRows: Math.max(totalRows, rows.length),
    layout: { format: 'inline', hasHeader: true },
    warnings: [],
  };
}
