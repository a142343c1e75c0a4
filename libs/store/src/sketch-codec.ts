import { promisify } from 'node:util';
import { deflateRaw, deflateRawSync, inflateRaw, inflateRawSync } from 'node:zlib';
import type { Sketch } from '#libs/tables';
import { newerFormat, storeCorrupt } from './errors.js';
import {
  sketchFrom,
  sketchFromFirstPacking,
  type Summary,
  summaryOf,
  type Values,
  valuesOf,
  withoutValues,
} from './sketch-parts.js';
import { bytesOf } from './vectors.js';

// A packed sketch is a format byte, the length of the summary in four bytes, and then the summary and the values as
// deflated JSON. Packing 1 is the format byte and one deflated JSON text.
const PACKING = 2;
const HEADER_BYTES = 5;
const LARGEST_INFLATED_IN_PLACE = 64 * 1024;

/** A sketch as the stores hold it. */
export type PackedSketch = Uint8Array;

const partsOf = (sketch: Sketch): string[] => [JSON.stringify(summaryOf(sketch)), JSON.stringify(valuesOf(sketch))];

function framed([summary, values]: Buffer[]): Buffer {
  const packed = Buffer.concat([Buffer.alloc(HEADER_BYTES, PACKING), summary, values]);
  packed.writeUInt32LE(summary.length, 1);
  return packed;
}

function unframed(packed: PackedSketch): [summary: Uint8Array, values: Uint8Array] {
  const end = HEADER_BYTES + bytesOf(packed).readUInt32LE(1);
  return [packed.subarray(HEADER_BYTES, end), packed.subarray(end)];
}

/** Compresses off the calling thread. */
export async function packSketch(sketch: Sketch | PackedSketch): Promise<Buffer> {
  if (sketch instanceof Uint8Array) return bytesOf(sketch);
  return framed(await Promise.all(partsOf(sketch).map((json) => promisify(deflateRaw)(json))));
}

/** For a worker thread. */
export const packSketchNow = (sketch: Sketch): PackedSketch =>
  framed(partsOf(sketch).map((json) => deflateRawSync(json)));

async function parsed<T>(deflated: Uint8Array): Promise<T> {
  return JSON.parse((await promisify(inflateRaw)(deflated)).toString()) as T;
}

/** Inflates a small part on this thread, which is cheaper than handing it to another. */
async function parsedInPlace<T>(deflated: Uint8Array): Promise<T> {
  if (deflated.length > LARGEST_INFLATED_IN_PLACE) return parsed(deflated);
  return JSON.parse(inflateRawSync(deflated, { chunkSize: Math.max(1024, 3 * deflated.length) }).toString()) as T;
}

async function unpacked(packed: PackedSketch, read: (isFirstPacking: boolean) => Promise<Sketch>): Promise<Sketch> {
  if (packed[0] > PACKING) throw newerFormat('A stored sketch', packed[0], PACKING);
  return read(packed[0] === 1).catch(() => {
    // The parser's own message could quote a cell.
    throw storeCorrupt('The store', 'a sketch cannot be read');
  });
}

export function unpackSketch(packed: PackedSketch): Promise<Sketch> {
  return unpacked(packed, async (isFirstPacking) => {
    if (isFirstPacking) return sketchFromFirstPacking(await parsed(packed.subarray(1)));
    const [summary, values] = unframed(packed);
    return sketchFrom(...(await Promise.all([parsed<Summary>(summary), parsed<Values>(values)])));
  });
}

/** For a query. It works on this thread, so a pass over many tables must not use it, or it would block requests. */
export function unpackWithoutValues(packed: PackedSketch): Promise<Sketch> {
  return unpacked(packed, async (isFirstPacking) =>
    isFirstPacking
      ? withoutValues(sketchFromFirstPacking(await parsedInPlace(packed.subarray(1))))
      : sketchFrom(await parsedInPlace(unframed(packed)[0])),
  );
}
