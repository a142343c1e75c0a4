import type { Feature, FeatureContext } from '../feature.js';

export async function kafkaFeature({ tablekin, roles }: FeatureContext): Promise<Feature> {
  const { kafka } = tablekin.settings;
  if (kafka.brokers.length === 0 || !roles.includes('indexer')) return {};
  const { SuggestionTopic, tableConsumer } = await import('#libs/kafka');
  const suggestions = new SuggestionTopic(kafka);
  return { services: [suggestions, tableConsumer(tablekin)], sinks: [suggestions] };
}
