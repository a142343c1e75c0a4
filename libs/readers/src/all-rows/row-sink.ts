import type { Cell } from '#libs/tables';

/** Where a table's rows go. Each has one cell for each of the sample's columns, and no cell is cut. */
export interface RowSink {
  /** Awaited before more is read. It may throw only a TablekinError. */
  rows(rows: Cell[][]): Promise<void>;
  /** Tells of anything that was left out. It quotes no cell. */
  warn(warning: string): void;
}

/** Text is read and split this much at a time. */
export const PIECE_BYTES = 2 ** 20;
const BATCH_CELLS = 100_000;

export const batchRows = (columns: number): number => Math.ceil(BATCH_CELLS / Math.max(columns, 1));

/** Counts the rows with one fault, to warn of them once. */
export class Tally {
  private count = 0;
  private first = '';

  /** @param what Follows "3 rows". */
  constructor(private readonly what: string) {}

  add(place: string): void {
    if (this.count++ === 0) this.first = place;
  }

  report(sink: RowSink): void {
    if (this.count > 0)
      sink.warn(`${this.count} ${this.count === 1 ? 'row' : 'rows'} ${this.what} (first at ${this.first})`);
  }
}
