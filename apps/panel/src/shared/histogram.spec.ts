import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { histogram } from './histogram.js';

describe('histogram', () => {
  it('piles values up where the quantiles are close', () => {
    expect(histogram([0, 1, 4], [0, 4], 4)).toEqual([0.5, 0.5 / 3, 0.5 / 3, 0.5 / 3]);
  });

  it('places a column within a wider, shared range', () => {
    expect(histogram([6, 7, 8], [0, 8], 4)).toEqual([0, 0, 0, 1]);
  });

  it('draws a constant as one bar', () => {
    expect(histogram([5, 5, 5], [5, 5], 3)).toEqual([0, 1, 0]);
  });

  it('accounts for every value', () => {
    fc.assert(
      fc.property(
        fc.array(fc.double({ noNaN: true, noDefaultInfinity: true }), { minLength: 11, maxLength: 11 }),
        (values) => {
          const quantiles = values.sort((a, b) => a - b);
          const shares = histogram(quantiles, [quantiles[0], quantiles[10]], 20);
          expect(shares).toHaveLength(20);
          expect(shares.reduce((sum, share) => sum + share)).toBeCloseTo(1);
        },
      ),
      { seed: 1 },
    );
  });
});
