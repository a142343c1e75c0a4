// A code is a vector, turned by a fixed random rotation and rounded to bytes. The rotation spreads each vector evenly
// over the axes, which keeps rounding errors small and makes the signs a fair hash of its direction.

const BLOCK = 128;
const ROUNDS = 3;

/** A code's bytes, without the scale that follows them as a float. */
export const codeWidth = (dimensions: number): number => Math.ceil(dimensions / BLOCK) * BLOCK;

interface Shuffle {
  from: Uint32Array;
  factor: Float32Array;
}

const rotations = new Map<number, Shuffle[]>();

// Stored codes depend on this sequence, so it belongs to the format.
function rotationFor(width: number): Shuffle[] {
  let state = 1;
  const below = (bound: number): number => (state = (state * 48_271) % 2_147_483_647) % bound;
  return Array.from({ length: ROUNDS }, () => {
    const from = Uint32Array.from({ length: width }, (_, i) => i);
    for (let i = width - 1; i > 0; i--) {
      const j = below(i + 1);
      [from[i], from[j]] = [from[j], from[i]];
    }
    return { from, factor: Float32Array.from(from, () => (below(2) ? 1 : -1) / Math.sqrt(BLOCK)) };
  });
}

function hadamardBlocks(values: Float32Array): void {
  for (let span = 1; span < BLOCK; span *= 2) {
    for (let start = 0; start < values.length; start += 2 * span) {
      for (let i = start; i < start + span; i++) {
        const a = values[i];
        const b = values[i + span];
        values[i] = a + b;
        values[i + span] = a - b;
      }
    }
  }
}

export function rotate(vector: Float32Array): Float32Array {
  const width = codeWidth(vector.length);
  if (!rotations.has(width)) rotations.set(width, rotationFor(width));
  let values = new Float32Array(width);
  let next = new Float32Array(width);
  values.set(vector);
  for (const { from, factor } of rotations.get(width)!) {
    for (let i = 0; i < width; i++) next[i] = values[from[i]] * factor[i];
    hadamardBlocks(next);
    [values, next] = [next, values];
  }
  return values;
}

/** Fills `whole` with multiples of the scale that it returns. Rounding down, and not to zero, keeps every sign. */
export function quantise(values: Float32Array, whole: Int8Array | Int16Array, largest: number): number {
  let peak = 0;
  for (let i = 0; i < values.length; i++) peak = Math.max(peak, Math.abs(values[i]));
  const scale = peak / largest || 1;
  for (let i = 0; i < values.length; i++) whole[i] = Math.floor(values[i] / scale);
  return scale;
}

export function codeOf(vector: Float32Array): Buffer {
  const values = rotate(vector);
  const code = Buffer.alloc(values.length + 4);
  code.writeFloatLE(quantise(values, new Int8Array(code.buffer, code.byteOffset, values.length), 127), values.length);
  return code;
}
