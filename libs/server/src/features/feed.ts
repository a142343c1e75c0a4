import type { Feature } from '../feature.js';

export function feedFeature(): Feature {
  return {};
}
