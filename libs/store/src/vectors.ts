import type { Neighbour } from '#libs/tables';

export function bytesOf(array: ArrayBufferView): Buffer {
  return Buffer.from(array.buffer, array.byteOffset, array.byteLength);
}

/** Shares the bytes where they are aligned. */
export function vectorFrom(bytes: Uint8Array): Float32Array {
  const { buffer, byteOffset, length } = bytes.byteOffset % 4 === 0 ? bytes : new Uint8Array(bytes);
  return new Float32Array(buffer, byteOffset, length / 4);
}

export function bySimilarityThenId(a: Neighbour, b: Neighbour): number {
  return b.similarity - a.similarity || (a.table.id < b.table.id ? -1 : 1);
}
