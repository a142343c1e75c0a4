import type { ColumnProfile } from './column-profile.js';
import type { ColumnSketch, RowMarks } from './sketch.js';

const MOST_ROWS = 1024;
const MOST_COLUMNS = 24;
const MOST_BYTES = 12_288;
/** The columns with the most values get a second byte, so that two of them are enough to tell rows apart. */
const FINE_COLUMNS = 2;
/** With fewer values than this, choosing rows by their value would take them in large clumps. */
const ANCHOR_VALUES = 256;
/** Both bytes of the mark of a missing value. */
const MISSING = 255;
const ROW_SPACE = 2 ** 20;

/** Whether a column only numbers the rows. An extract often regenerates such numbers. */
export function isCounter({ type, count, distinct, quantiles }: ColumnSketch): boolean {
  return type === 'integer' && distinct === count && quantiles[0] <= 1 && quantiles[10] - quantiles[0] + 1 === count;
}

/** The rows whose hash has the smallest first byte, as many as fit. Another table with these rows picks them too. */
function rowsBelow(rows: number[], hashOfRow: Int32Array, most: number): { kept: number[]; below: number } {
  const bytes = rows.map((row) => (hashOfRow[row] || -1) >>> 24);
  const counts = new Uint32Array(256);
  for (const byte of bytes) counts[byte]++;
  let below = 0;
  for (let taken = counts[0]; below < MISSING && taken <= most; taken += counts[below]) below++;
  return { kept: rows.filter((_, i) => bytes[i] < below), below };
}

/** In an order that does not depend on the table's own. */
function inHashOrder(rows: number[], profiles: ColumnProfile[]): number[] {
  const hashes = new Int32Array(rows.length);
  for (const { hashOfRow } of profiles) {
    for (let i = 0; i < rows.length; i++) hashes[i] = Math.imul(hashes[i], 0x01000193) + hashOfRow[rows[i]];
  }
  const keys = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) keys[i] = (hashes[i] >>> 0) * ROW_SPACE + rows[i];
  keys.sort();
  return rows.map((_, i) => (keys[i] % ROW_SPACE) | 0);
}

function columnMarks({ hashOfRow }: ColumnProfile, rows: number[], width: number): string {
  const bytes = Buffer.allocUnsafe(rows.length * width).fill(MISSING);
  for (let i = 0; i < rows.length; i++) {
    const hash = hashOfRow[rows[i]];
    if (hash === 0) continue;
    bytes[i] = hash >>> 24;
    if (width > 1) bytes[rows.length + i] = hash >>> 16;
  }
  return bytes.toString('base64');
}

function rowsWithValues(rowHashes: Int32Array): number[] {
  const rows: number[] = [];
  for (let row = 0; row < rowHashes.length; row++) if (rowHashes[row] !== 0) rows.push(row);
  return rows;
}

/** Null for a table with no values. @returns The marks, and which rows they are of. */
export function markRows(profiles: ColumnProfile[], rowHashes: Int32Array): { marks: RowMarks; rows: number[] } | null {
  const telling = profiles
    .filter(({ sketch }) => sketch.distinct > 0)
    .sort(({ sketch: a }, { sketch: b }) => b.distinct - a.distinct || a.minHash[0] - b.minHash[0])
    .slice(0, MOST_COLUMNS);
  if (telling.length === 0) return null;
  const all = rowsWithValues(rowHashes);
  const most = Math.min(MOST_ROWS, Math.floor(MOST_BYTES / (telling.length + FINE_COLUMNS)));
  const anchors = telling.filter(({ sketch }) => sketch.distinct >= ANCHOR_VALUES && sketch.count * 2 > all.length);
  const anchor = anchors.find(({ sketch }) => !isCounter(sketch)) ?? anchors[0];
  const hashOfRow = anchor?.hashOfRow ?? rowHashes;
  const { kept, below } = all.length > most ? rowsBelow(all, hashOfRow, most) : { kept: all, below: undefined };
  const rows = inHashOrder(kept, telling);
  const columns = profiles.map((profile) => {
    const rank = telling.indexOf(profile);
    return rank < 0 ? '' : columnMarks(profile, rows, rank < FINE_COLUMNS ? 2 : 1);
  });
  const choice = below !== undefined && { below, ...(anchor && { anchor: profiles.indexOf(anchor) }) };
  return { marks: { rows: rows.length, share: rows.length / all.length, ...choice, columns }, rows };
}
