import { hashText } from '#libs/common';
import type { ColumnSketch, Sketch } from '#libs/tables';

// A sketch is stored as two parts. A query opens a dozen sketches and needs none of their cell values, which are most of
// the bytes, so it reads only the summary.

/** A sketch whose lists of values are empty, and whose MinHashes are in base64. */
export interface Summary extends Omit<Sketch, 'columns'> {
  columns: (Omit<ColumnSketch, 'minHash'> & { minHash: string })[];
}

export interface Values extends Pick<Sketch, 'rows' | 'examples'> {
  columns: Pick<ColumnSketch, 'values' | 'counts' | 'samples' | 'shapes'>[];
}

const HASH_BYTES = 4;

function encodeHashes(hashes: number[]): string {
  const bytes = Buffer.allocUnsafe(HASH_BYTES * hashes.length);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let i = 0; i < hashes.length; i++) view.setUint32(HASH_BYTES * i, hashes[i], true);
  return bytes.toString('base64');
}

function decodeHashes(text: string): number[] {
  const bytes = Buffer.from(text, 'base64');
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const hashes: number[] = [];
  for (let at = 0; at < bytes.length; at += HASH_BYTES) hashes.push(view.getUint32(at, true));
  return hashes;
}

/** The fields keep their order, because a sketch's digest depends on it. */
export function withoutValues(sketch: Sketch): Sketch {
  const columns = sketch.columns.map((column) => ({ ...column, values: [], counts: [], samples: [], shapes: [] }));
  return { ...sketch, columns, rows: [], ...(sketch.examples && { examples: [] }) };
}

export function summaryOf(sketch: Sketch): Summary {
  const bare = withoutValues(sketch);
  return { ...bare, columns: bare.columns.map((column) => ({ ...column, minHash: encodeHashes(column.minHash) })) };
}

export function valuesOf({ columns, rows, examples }: Sketch): Values {
  const lists = columns.map(({ values, counts, samples, shapes }) => ({ values, counts, samples, shapes }));
  return { columns: lists, rows, examples };
}

/** Without `values`, the sketch's lists of values are empty. */
export function sketchFrom(summary: Summary, values?: Values): Sketch {
  const columns = summary.columns.map((column, position) => ({
    ...column,
    ...values?.columns[position],
    minHash: decodeHashes(column.minHash),
  }));
  return { ...summary, ...values, columns };
}

/** Packing 1 has one part. Where a MinHash has the hash of a listed value, it stores that value's negated position. */
export function sketchFromFirstPacking(stored: Sketch): Sketch {
  const columns = stored.columns.map((column) => ({
    ...column,
    minHash: column.minHash.map((entry) => (entry < 0 ? hashText(column.values[~entry]) : entry)),
  }));
  return { ...stored, columns };
}
