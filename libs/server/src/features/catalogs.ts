import { openIntegrations } from '#libs/catalogs';
import type { Feature, FeatureContext } from '../feature.js';

export function catalogsFeature({ tablekin, roles }: FeatureContext): Feature {
  const [answers, consumes] = [roles.includes('api'), roles.includes('indexer')];
  if (!answers && !consumes) return {};
  const { controllers, providers, ...background } = openIntegrations(tablekin, { consumes });
  return answers ? { ...background, controllers, providers } : background;
}
