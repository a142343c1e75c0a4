import type { Feature } from '../feature.js';

export function trainingFeature(): Feature {
  return {};
}
