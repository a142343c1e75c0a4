import type { Cell } from './sample.js';
import { isMissing, normaliseText } from './values/text.js';

/** A column as its distinct spellings, so that each is normalised and parsed only once. */
export interface ColumnCells {
  written: string[];
  /** Each spelling as normalised text. */
  texts: string[];
  counts: number[];
  /** For each row, the position of its spelling, or -1 where it has no value. */
  spellingOfRow: Int32Array;
  /** Whether a missing value was written out, as `N/A` or as empty text. */
  hasMarkers: boolean;
}

export function gatherColumn(rows: Cell[][], column: number): ColumnCells {
  const positions = new Map<string, number>();
  const written: string[] = [];
  const texts: string[] = [];
  const counts: number[] = [];
  const spellingOfRow = new Int32Array(rows.length).fill(-1);
  let hasMarkers = false;
  let previous: Cell = null;
  let position: number | undefined;
  for (let row = 0; row < rows.length; row++) {
    const cell = rows[row][column];
    if (cell == null) continue;
    // Real columns have long runs of one value, and comparing is cheaper than hashing.
    if (cell !== previous) position = positions.get(cell);
    previous = cell;
    if (position === undefined) {
      const text = normaliseText(cell);
      if (isMissing(text)) {
        position = -1;
        hasMarkers = true;
      } else {
        position = written.push(cell) - 1;
        texts.push(text);
        counts.push(0);
      }
      positions.set(cell, position);
    }
    if (position < 0) continue;
    counts[position]++;
    spellingOfRow[row] = position;
  }
  return { written, texts, counts, spellingOfRow, hasMarkers };
}
