import { promisify } from 'node:util';
import { deflateRaw, inflateRaw } from 'node:zlib';
import { hashText } from '#libs/common';
import type { ColumnSketch, Sketch } from '#libs/tables';
import { newerFormat } from './errors.js';

// A format byte, then deflated JSON. Hashes do not compress, and most of a MinHash are the hashes of values that the
// column lists anyway: each of those is stored as the value's position, made negative. That saves about a quarter.
const PACKING = 1;

function withPositions(column: ColumnSketch): ColumnSketch {
  const positions = new Map<number, number>();
  const largest = column.minHash.at(-1) ?? -1;
  column.values.forEach((value, position) => {
    const hash = hashText(value);
    if (hash <= largest) positions.set(hash | 0, ~position);
  });
  return { ...column, minHash: column.minHash.map((hash) => positions.get(hash | 0) ?? hash) };
}

function withHashes(column: ColumnSketch): ColumnSketch {
  return { ...column, minHash: column.minHash.map((entry) => (entry < 0 ? hashText(column.values[~entry]) : entry)) };
}

/** Compresses off the main thread. */
export async function packSketch(sketch: Sketch): Promise<Buffer> {
  const json = JSON.stringify({ ...sketch, columns: sketch.columns.map(withPositions) });
  return Buffer.concat([Buffer.of(PACKING), await promisify(deflateRaw)(json)]);
}

export async function unpackSketch(packed: Uint8Array): Promise<Sketch> {
  if (packed[0] > PACKING) throw newerFormat('A stored sketch', packed[0], PACKING);
  const sketch = JSON.parse((await promisify(inflateRaw)(packed.subarray(1))).toString()) as Sketch;
  return { ...sketch, columns: sketch.columns.map(withHashes) };
}
