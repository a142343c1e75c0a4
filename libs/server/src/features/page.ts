import type { Feature } from '../feature.js';

export function pageFeature(): Feature {
  return {};
}
