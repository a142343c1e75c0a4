import type { CommonType } from '#libs/sql';

/** Values in their plainest spelling, one for each column. */
export type Row = (string | null)[];

export interface OutputColumn {
  name: string;
  type: CommonType;
}

export interface RowWriter {
  write(rows: Row[]): Promise<void>;
  finish(): Promise<void>;
  /** Cells that were marked as text, so that no spreadsheet runs them. */
  readonly guardedCells: number;
}
