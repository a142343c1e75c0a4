/** Compresses a vector to one byte per dimension. Only its direction is kept. */
export function quantise(vector: Float32Array): Int8Array {
  let largest = 0;
  for (let i = 0; i < vector.length; i++) largest = Math.max(largest, Math.abs(vector[i]));
  const bytes = new Int8Array(vector.length);
  if (largest > 0) for (let i = 0; i < vector.length; i++) bytes[i] = Math.round((127 * vector[i]) / largest);
  return bytes;
}

/** Compresses a vector to one bit per dimension. Only its direction is kept. */
export function signBits(vector: Float32Array): number[] {
  const bits = Array<number>(Math.ceil(vector.length / 32)).fill(0);
  for (let i = 0; i < vector.length; i++) bits[i >> 5] |= +(vector[i] > 0) << i;
  return bits;
}

function bitCount(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export function commonBits(a: number[], b: number[]): number {
  let count = 0;
  for (let i = 0; i < a.length; i++) count += bitCount(a[i] & b[i]);
  return count;
}

export const clamp = (value: number, low = 0, high = 1): number => Math.min(high, Math.max(low, value));

export const sigmoid = (logit: number): number => 1 / (1 + Math.exp(-logit));

export function sumOf<T>(items: readonly T[], value: (item: T) => number): number {
  let sum = 0;
  for (let i = 0; i < items.length; i++) sum += value(items[i]);
  return sum;
}

/** At least 0. */
export function largestOf<T>(items: readonly T[], value: (item: T) => number): number {
  let largest = 0;
  for (let i = 0; i < items.length; i++) largest = Math.max(largest, value(items[i]));
  return largest;
}
