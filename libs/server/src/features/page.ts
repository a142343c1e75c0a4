import { Overview, OverviewController, PageController, StatusController } from '#libs/http';
import type { Feature, FeatureContext } from '../feature.js';

export function pageFeature({ tablekin, roles }: FeatureContext): Feature {
  if (!roles.includes('api')) return {};
  const overview = new Overview(tablekin);
  return {
    services: [overview],
    controllers: [PageController, OverviewController, StatusController],
    providers: [{ provide: Overview, useValue: overview }],
  };
}
