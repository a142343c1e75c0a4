import type { Feature } from '../feature.js';

export function kafkaFeature(): Feature {
  return {};
}
