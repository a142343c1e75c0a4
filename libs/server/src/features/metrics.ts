import { Metrics, MetricsController } from '#libs/http';
import type { Feature, FeatureContext } from '../feature.js';

export function metricsFeature({ tablekin, roles }: FeatureContext): Feature {
  const metrics = new Metrics(tablekin, roles.includes('api'));
  return {
    services: [metrics],
    controllers: [MetricsController],
    providers: [{ provide: Metrics, useValue: metrics }],
  };
}
