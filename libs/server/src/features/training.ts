import { TrainingSchedule } from '#libs/training';
import type { Feature, FeatureContext } from '../feature.js';

export function trainingFeature({ tablekin, roles }: FeatureContext): Feature {
  if (!roles.includes('trainer')) return {};
  // Beside other roles, a run leaves half of the cores to them.
  return { services: [new TrainingSchedule(tablekin, roles.length === 1 ? 1 : 0.5)] };
}
