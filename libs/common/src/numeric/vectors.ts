export function dot(a: Float32Array, b: Float32Array): number {
  // Two sums, so that one addition need not wait for the other.
  let even = 0;
  let odd = 0;
  let i = 0;
  for (; i + 3 < a.length; i += 4) {
    even += a[i] * b[i] + a[i + 2] * b[i + 2];
    odd += a[i + 1] * b[i + 1] + a[i + 3] * b[i + 3];
  }
  for (; i < a.length; i++) even += a[i] * b[i];
  return even + odd;
}

/** Adds `source`, times `weight`, to `target`. */
export function addTo(target: Float32Array, source: ArrayLike<number>, weight = 1): Float32Array {
  for (let i = 0; i < target.length; i++) target[i] += weight * source[i];
  return target;
}

/** Scales a vector to unit length, in place. A zero vector stays as it is. */
export function normalise(vector: Float32Array): Float32Array {
  const length = Math.sqrt(dot(vector, vector));
  if (length > 0) for (let i = 0; i < vector.length; i++) vector[i] /= length;
  return vector;
}
