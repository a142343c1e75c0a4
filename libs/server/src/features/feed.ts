import { noteChanges, SuggestionFeed } from '#libs/suggestions';
import type { Feature, FeatureContext } from '../feature.js';

export function feedFeature({ tablekin, roles, sinks }: FeatureContext): Feature {
  if (roles.includes('indexer') && sinks.length > 0) return { services: [new SuggestionFeed(tablekin, [...sinks])] };
  noteChanges(tablekin);
  return {};
}
