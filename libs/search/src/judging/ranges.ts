import { QUANTILES } from '../signing/evidence.js';

const STEPS = QUANTILES - 1;

/** The largest distance between `own`'s distribution and `other`'s, at `own`'s deciles. */
function gapAt(own: Float32Array, other: Float32Array): number {
  let largest = 0;
  let above = 0;
  for (let step = 0; step <= STEPS; step++) {
    const value = own[step];
    if (step < STEPS && own[step + 1] === value) continue;
    while (above <= STEPS && other[above] <= value) above++;
    const inside = above > 0 && above <= STEPS;
    const rank = inside
      ? above - 1 + (value - other[above - 1]) / (other[above] - other[above - 1])
      : Math.min(above, STEPS);
    largest = Math.max(largest, Math.abs(rank - step));
  }
  return largest / STEPS;
}

/** The Kolmogorov–Smirnov distance, as far as deciles show it. */
export function distributionGap(a: Float32Array, b: Float32Array): number {
  return Math.max(gapAt(a, b), gapAt(b, a));
}

/** How far the deciles lie apart, as a share of the range that both cover together. */
export function decileGap(a: Float32Array, b: Float32Array): number {
  const span = Math.max(a[STEPS - 1], b[STEPS - 1]) - Math.min(a[1], b[1]);
  let sum = 0;
  for (let step = 1; step < STEPS; step += 2) sum += Math.abs(a[step] - b[step]);
  return span > 0 ? sum / (5 * span) : 0;
}

/** The common part of two ranges, as a share of the range that both cover together. */
export function rangeOverlap(a: Float32Array, b: Float32Array): number {
  const span = Math.max(a[STEPS], b[STEPS]) - Math.min(a[0], b[0]);
  return span > 0 ? Math.max(0, Math.min(a[STEPS], b[STEPS]) - Math.max(a[0], b[0])) / span : 1;
}

/** 0 for equal sizes, 0.5 for a factor of about 3, and towards 1 beyond. */
function sizeGap(a: number, b: number): number {
  const gap = Math.abs(Math.log((a + 1e-6) / (b + 1e-6)));
  return gap / (1 + gap);
}

const magnitude = (deciles: Float32Array): number => Math.abs(deciles[2]) + Math.abs(deciles[5]) + Math.abs(deciles[8]);
const spread = (deciles: Float32Array): number => deciles[9] - deciles[1] + 0.1 * (deciles[STEPS] - deciles[0]);

export const magnitudeGap = (a: Float32Array, b: Float32Array): number => sizeGap(magnitude(a), magnitude(b));
export const spreadGap = (a: Float32Array, b: Float32Array): number => sizeGap(spread(a), spread(b));
