import type { Neighbour } from '#libs/tables';

export function bytesOf(array: ArrayBufferView): Buffer {
  return Buffer.from(array.buffer, array.byteOffset, array.byteLength);
}

/** Copies, because the bytes may not be aligned. */
export function vectorFrom(bytes: Uint8Array): Float32Array {
  return new Float32Array(new Uint8Array(bytes).buffer);
}

export function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i]! * b[i]!;
  return sum;
}

export function bySimilarityThenId(a: Neighbour, b: Neighbour): number {
  return b.similarity - a.similarity || (a.table.id < b.table.id ? -1 : 1);
}
