import { itemsOf, parseMessageJson, parseRequestJson, TablekinError } from '#libs/common';
import { evenPositions, rowLimit } from '#libs/readers';
import type { Cell } from '#libs/tables';
import { notesOf } from './sent-notes.js';
import type { SentRows, TableContent } from './table-change.js';

type Fields = Record<string, unknown>;

/** Rows of objects need not share their keys, so a small event could otherwise describe a huge table. */
const MAX_EVENT_CELLS = 5_000_000;
const UNION_BRANCHES = new Set(['string', 'int', 'long', 'float', 'double', 'boolean', 'array']);

export const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !Buffer.isBuffer(value);

/** Avro's JSON encoding, and its decoding of an ambiguous union, give `{"string": "a"}` for `"a"`. */
export function unwrapped(value: unknown): unknown {
  const entries = isFields(value) ? Object.entries(value) : [];
  return entries.length === 1 && UNION_BRANCHES.has(entries[0][0]) ? entries[0][1] : value;
}

const invalid = ({ sender }: SentRows, message: string): TablekinError =>
  new TablekinError('invalid', `invalid_${sender}`, message);

const eachRow = ({ rows, sender }: SentRows): Iterable<unknown> =>
  Array.isArray(rows) ? rows : itemsOf(rows, sender === 'event' ? parseMessageJson : parseRequestJson);

function columnsOf(sent: SentRows): string[] {
  const checkSize = (width: number): void => {
    if (sent.sender === 'request' || width * sent.rows.length <= MAX_EVENT_CELLS) return;
    throw invalid(sent, `rows: expected at most ${MAX_EVENT_CELLS} cells`);
  };
  checkSize(sent.columns?.length ?? 0);
  if (sent.columns?.length) return sent.columns;
  const keys = new Set<string>();
  for (const row of eachRow(sent)) {
    if (isFields(row)) for (const key of Object.keys(row)) checkSize(keys.add(key).size);
  }
  if (keys.size === 0) throw invalid(sent, 'columns: expected at least one name, or rows that are objects');
  return [...keys];
}

function checkRow(sent: SentRows, row: unknown, at: number, width: number): void {
  const isEvent = sent.sender === 'event';
  if (isEvent && isFields(row)) return;
  if (!Array.isArray(row))
    throw invalid(sent, `rows.${at}: expected a list of cells${isEvent ? ', or an object' : ''}`);
  const nested = isEvent ? -1 : row.findIndex((cell) => cell !== null && typeof cell === 'object');
  if (nested >= 0) throw invalid(sent, `rows.${at}.${nested}: expected text, a number, a boolean or null`);
  if (row.length !== width) throw invalid(sent, `rows.${at}: expected ${width} cells, got ${row.length}`);
}

function cellOf(sent: SentRows, given: unknown, at: number): Cell {
  const value = unwrapped(given);
  if (value === null || value === undefined) return null;
  if (typeof value !== 'object') return String(value);
  try {
    return JSON.stringify(value);
  } catch {
    throw invalid(sent, `rows.${at}: a cell is nested too deeply`);
  }
}

/** Checks every row, stops at the first fault, and keeps only the rows of the sample. */
export function sampledRows(sent: SentRows): Extract<TableContent, { kind: 'rows' }> {
  const columns = columnsOf(sent);
  const notes = notesOf(columns, sent.notes, `invalid_${sent.sender}`);
  const wanted = evenPositions(sent.rows.length, rowLimit(columns.length));
  const rows: Cell[][] = [];
  let at = 0;
  for (const row of eachRow(sent)) {
    checkRow(sent, row, at, columns.length);
    if (at === wanted[rows.length]) {
      const cells = isFields(row)
        ? columns.map((name) => (Object.hasOwn(row, name) ? row[name] : null))
        : (row as unknown[]);
      rows.push(cells.map((cell) => cellOf(sent, cell, at)));
    }
    at++;
  }
  return { kind: 'rows', columns, rows, totalRows: Math.max(sent.totalRows ?? 0, at), notes };
}

/** Rows that are still text are left to a worker. */
export const contentOfRows = (sent: SentRows): TableContent =>
  Array.isArray(sent.rows) ? sampledRows(sent) : { kind: 'unparsed', sent };
