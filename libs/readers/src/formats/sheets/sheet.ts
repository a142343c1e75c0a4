import type { Cell, StoredAs } from '#libs/tables';
import { tooLarge } from '../../errors.js';
import type { Merge } from '../../grid/merges.js';

const MAX_SHEETS = 256;
/** For all sheets together. */
export const MAX_SHEET_CELLS = 4_000_000;
/** The most that a sheet can have. */
export const SHEET_SIZE = { rows: 1_048_576, columns: 16_384 };
/** For one sheet. */
export const MAX_MERGES = 100_000;

export interface Sheet {
  name: string;
  /** From A1 on. Rows may have holes, and any length. */
  grid: (Cell | undefined)[][];
  merges: Merge[];
  /** How much of the sheet was read, from 0 to 1. */
  share: number;
  warnings?: string[];
  /** By column: each kind of cell that it stores, and the last row that has it. */
  storedKinds?: Map<StoredAs, number>[];
}

export function checkSheetCount(sheets: number): void {
  if (sheets > MAX_SHEETS) throw tooLarge('too_many_sheets', `the workbook has more than ${MAX_SHEETS} sheets`);
}
