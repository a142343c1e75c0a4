import type { Feature } from '../feature.js';

export function metricsFeature(): Feature {
  return {};
}
