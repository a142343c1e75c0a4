import { createHash } from 'node:crypto';
import { type ColumnCells, gatherColumn } from './column-cells.js';
import { type ColumnProfile, profileColumn } from './column-profile.js';
import { sharedHabits, typeColumn } from './column-reading.js';
import { keptColumnNotes, keptDescription } from './notes.js';
import { mergeRules } from './read-rule.js';
import { markRows } from './row-marks.js';
import type { Cell, ColumnNotes, TableSample } from './sample.js';
import { type Sketch, SKETCH_FORMAT } from './sketch.js';
import { clipText } from './values/text.js';

const KEPT_ROWS = 64;
const EXAMPLE_ROWS = 3;
const EXAMPLE_LENGTH = 80;

export interface SketchOptions {
  /** Columns whose values must not be stored. They keep their name and type. */
  withhold?: (columnName: string) => boolean;
}

function shortHash(...parts: (string | Int32Array)[]): string {
  return parts
    .reduce((hash, part) => hash.update(part), createHash('sha256'))
    .digest('hex')
    .slice(0, 32);
}

/** Sums of the values' hashes by row and by column. A sum does not depend on order. */
function hashSums(profiles: ColumnProfile[], rowCount: number): { byRow: Int32Array; byColumn: Int32Array } {
  const byRow = new Int32Array(rowCount);
  const byColumn = new Int32Array(profiles.length);
  profiles.forEach(({ hashOfRow }, column) => {
    let sum = 0;
    for (let row = 0; row < rowCount; row++) {
      byRow[row] += hashOfRow[row];
      sum = (sum + hashOfRow[row]) | 0;
    }
    byColumn[column] = sum;
  });
  return { byRow, byColumn: byColumn.filter(Boolean) };
}

/** The rows with the smallest hashes: a fair sample, and the same one in any row order. */
function keptRows(profiles: ColumnProfile[], hashes: Int32Array, sortedHashes: Int32Array): number[][] {
  const wanted = new Map<number, number>();
  for (let i = 0; i < sortedHashes.length && wanted.size < KEPT_ROWS; i++) wanted.set(sortedHashes[i], -1);
  hashes.forEach((hash, row) => wanted.has(hash) && wanted.set(hash, row));
  return [...wanted.values()].map((row) => profiles.map(({ valueAt }) => valueAt(row)?.position ?? -1));
}

function exampleRow(profiles: ColumnProfile[], cells: ColumnCells[], row: number): Cell[] {
  return profiles.map(({ valueAt }, column) => {
    const value = valueAt(row);
    const text = value && cells[column].written[value.spelling].trim();
    return text !== null && text.length > EXAMPLE_LENGTH ? `${clipText(text, EXAMPLE_LENGTH)}…` : text;
  });
}

/** Pure: the same sample always gives the same sketch. */
export function buildSketch(sample: TableSample, { withhold }: SketchOptions = {}): Sketch {
  const { columns, rows, layout, notes } = sample;
  const cells = columns.map((_, column) => gatherColumn(rows, column));
  const { types = {}, dateOrder, decimalMark } = mergeRules(sample.rules);
  const givenTypes = new Map(Object.entries(types));
  const pending = columns.map((name, column) =>
    typeColumn(name, cells[column], { type: givenTypes.get(name.toLowerCase()), dateOrder, decimalMark }),
  );
  const habits = sharedHabits(pending);
  const profiles = columns.map((name, column) =>
    profileColumn(name, cells[column], pending[column].read(habits, layout.delimiter), withhold?.(name) ?? false),
  );
  const { byRow, byColumn } = hashSums(profiles, rows.length);
  const sortedHashes = byRow.filter(Boolean).sort();
  const marked = markRows(profiles, byRow);
  const examples = marked?.rows.slice(0, EXAMPLE_ROWS).map((row) => exampleRow(profiles, cells, row));
  // A type given by a read rule overrides the source's.
  const notesOn = (column: number): ColumnNotes | undefined =>
    givenTypes.has(columns[column].toLowerCase())
      ? { ...notes?.columns?.[column], declaredType: undefined }
      : notes?.columns?.[column];
  return {
    format: SKETCH_FORMAT,
    rowsRead: rows.length,
    totalRows: Math.max(sample.totalRows, rows.length),
    hasHeader: layout.hasHeader,
    contentHash: sortedHashes.length > 0 ? shortHash(sortedHashes, byColumn.sort()) : '',
    ...keptDescription(notes?.description),
    columns: profiles.map((profile, column) => ({ ...profile.sketch, ...keptColumnNotes(notesOn(column)) })),
    rows: keptRows(profiles, byRow, sortedHashes),
    ...(marked && { marks: marked.marks, examples }),
  };
}

/** A hash of the whole sketch. */
export function sketchDigest(sketch: Sketch): string {
  return shortHash(JSON.stringify(sketch));
}
