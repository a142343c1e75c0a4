import fc from 'fast-check';
import { expect, it } from 'vitest';
import { bestPairs } from './assignment.js';

function bruteForce(gains: number[][], row = 0, taken: number[] = []): number {
  if (row === gains.length) return 0;
  const options = gains[row].map((gain, column) =>
    taken.includes(column) ? 0 : gain + bruteForce(gains, row + 1, [...taken, column]),
  );
  return Math.max(bruteForce(gains, row + 1, taken), ...options);
}

it('gives up the best single pair when two others gain more', () => {
  expect(bestPairs(Float32Array.of(0.9, 0.8, 0.7, 0), 2, 2)).toEqual([
    [0, 1],
    [1, 0],
  ]);
});

it('pairs nothing when a side is empty', () => {
  expect(bestPairs(new Float32Array(), 0, 3)).toEqual([]);
  expect(bestPairs(new Float32Array(), 3, 0)).toEqual([]);
});

it('finds the greatest total, one to one, for any shape', () => {
  const matrices = fc.integer({ min: 1, max: 5 }).chain((width) =>
    fc.array(fc.array(fc.integer({ min: -3, max: 9 }), { minLength: width, maxLength: width }), {
      minLength: 1,
      maxLength: 5,
    }),
  );
  fc.assert(
    fc.property(matrices, (gains) => {
      const pairs = bestPairs(Float32Array.from(gains.flat()), gains.length, gains[0].length);
      expect(new Set(pairs.map(([row]) => row)).size).toBe(pairs.length);
      expect(new Set(pairs.map(([, column]) => column)).size).toBe(pairs.length);
      expect(pairs.reduce((sum, [row, column]) => sum + gains[row][column], 0)).toBe(bruteForce(gains));
    }),
    { seed: 1, numRuns: 200 },
  );
});
