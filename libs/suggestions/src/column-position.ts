import { TablekinError } from '#libs/common';
import type { TableRecord } from '#libs/tables';

/** A column by its position from 0, or by its name. Letter case counts only where two names differ in nothing else. */
export function findColumn(columns: string[], column: string | number): number | undefined {
  if (typeof column === 'number') return Number.isInteger(column) && column in columns ? column : undefined;
  const spellings = [(name: string): string => name, (name: string): string => name.trim().toLowerCase()];
  return spellings.map((spell) => columns.map(spell).indexOf(spell(column))).find((position) => position >= 0);
}

export function columnPosition({ name, columns }: TableRecord, column: string | number): number {
  const position = findColumn(columns, column);
  if (position !== undefined) return position;
  const wanted = typeof column === 'number' ? `at position ${column}, counting from 0` : `named ${column}`;
  throw new TablekinError('unreadable', 'column_not_found', `${name} has no column ${wanted}`);
}
