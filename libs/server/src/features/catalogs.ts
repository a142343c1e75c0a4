import type { Feature } from '../feature.js';

export function catalogsFeature(): Feature {
  return {};
}
