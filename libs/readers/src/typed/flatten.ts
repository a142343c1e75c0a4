import { type Cell, clipText, type TableLayout, type TableSample } from '#libs/tables';
import { counted } from '../grid/rows.js';
import { checkWidth, MAX_CELL_LENGTH, MAX_NESTING_DEPTH, rowLimit } from '../limits.js';
import { evenlyFrom } from '../sampling.js';
import { cellOf, isStruct, type Struct, type Value } from './value.js';

/** The keys that lead from a record to one of its columns. */
export type ColumnPath = string[];

/** A schema's field, as far as flattening goes. */
export interface Field {
  name: string;
  /** Present for a struct. */
  fields?: Field[];
}

export function pathsOf(fields: Field[], above: ColumnPath = []): ColumnPath[] {
  const paths: ColumnPath[] = [];
  for (const { name, fields: inner } of fields) {
    const path = [...above, name];
    paths.push(...(inner?.length && path.length < MAX_NESTING_DEPTH ? pathsOf(inner, path) : [path]));
    checkWidth(paths.length);
  }
  return paths;
}

function valueAt(record: Struct, path: ColumnPath): Value | undefined {
  let value: Value | undefined = record;
  for (const key of path) value = isStruct(value) ? value.get(key) : undefined;
  return value;
}

type SampleFacts = Pick<TableSample, 'totalRows' | 'warnings'> & { layout: Omit<TableLayout, 'hasHeader'> };

/** Nested fields become columns named `outer.inner`. */
export function flatSample(paths: ColumnPath[], records: Struct[], facts: SampleFacts): TableSample {
  const rows = evenlyFrom(records, rowLimit(paths.length)).map((record) =>
    paths.map((path) => cellOf(valueAt(record, path))),
  );
  return clippedSample(
    paths.map((path) => path.join('.')),
    rows,
    facts,
  );
}

export function clippedSample(
  columns: string[],
  rows: Cell[][],
  { layout, totalRows, warnings }: SampleFacts,
): TableSample {
  let clipped = 0;
  for (const row of rows) {
    row.forEach((cell, column) => {
      if (cell === null || cell.length <= MAX_CELL_LENGTH) return;
      row[column] = clipText(cell, MAX_CELL_LENGTH);
      clipped++;
    });
  }
  const clipping = `${counted(clipped, 'cell was', 'cells were')} cut to ${MAX_CELL_LENGTH} characters`;
  return {
    columns: columns.map((name) => clipText(name.trim(), MAX_CELL_LENGTH)),
    rows,
    totalRows: Math.max(Math.round(totalRows), rows.length),
    layout: { ...layout, hasHeader: true },
    warnings: clipped > 0 ? [...warnings, clipping] : warnings,
  };
}
