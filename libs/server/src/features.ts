import type { Tablekin } from '#libs/suggestions';
import type { Feature, FeatureFactory, Role } from './feature.js';
import { catalogsFeature } from './features/catalogs.js';
import { feedFeature } from './features/feed.js';
import { indexingFeature } from './features/indexing.js';
import { kafkaFeature } from './features/kafka.js';
import { metricsFeature } from './features/metrics.js';
import { pageFeature } from './features/page.js';
import { trainingFeature } from './features/training.js';

// The feed follows the features that offer sinks. It listens for changes from the moment it is made, which is before
// any service starts.
const FEATURES: FeatureFactory[] = [
  metricsFeature,
  indexingFeature,
  pageFeature,
  kafkaFeature,
  catalogsFeature,
  feedFeature,
  trainingFeature,
];

export async function assembleFeatures(tablekin: Tablekin, roles: readonly Role[]): Promise<Required<Feature>> {
  const all: Required<Feature> = { services: [], controllers: [], providers: [], sinks: [] };
  for (const factory of FEATURES) {
    const {
      services = [],
      controllers = [],
      providers = [],
      sinks = [],
    } = await factory({ tablekin, roles, sinks: all.sinks });
    all.services.push(...services);
    all.controllers.push(...controllers);
    all.providers.push(...providers);
    all.sinks.push(...sinks);
  }
  return all;
}
