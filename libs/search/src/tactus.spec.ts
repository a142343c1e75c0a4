import { expect, it } from 'vitest';
import { adaptiveCut } from './tactus.js';

it.each([
  ['keeps all that are close', [0.9, 0.8, 0.7, 0.6, 0.5], 5],
  ['keeps the first k, however far', [0.9, 0.2, 0.1], 2],
  ['stops at the first cosine below 0.5', [0.7, 0.6, 0.55, 0.49, 0.48], 3],
  ['stops at the first fall of over 0.2', [0.99, 0.98, 0.97, 0.75, 0.74], 3],
  ['copes with fewer than k', [0.1], 1],
])('the adaptive cut %s', (_, cosines, kept) => {
  const nearest = cosines.map((similarity) => ({ similarity }));
  expect(adaptiveCut(nearest, 2)).toEqual(nearest.slice(0, kept));
});
