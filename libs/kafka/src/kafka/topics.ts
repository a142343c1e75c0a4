import type { TopicSpec } from './cluster.js';
import type { KafkaSettings } from './kafkajs.js';

const MEGABYTE = 1024 * 1024;
const DEAD_LETTER_RETENTION_MS = 30 * 86_400_000;

/** How tablekin creates its own topics. */
export function ownTopics(settings: KafkaSettings): Record<keyof KafkaSettings['topics'], TopicSpec> {
  const { topics, partitions, replicationFactor: replicas } = settings;
  const accepting = (megabytes: number): TopicSpec['config'] => ({ 'max.message.bytes': String(megabytes * MEGABYTE) });
  return {
    tables: { name: topics.tables, partitions, replicas, config: accepting(8) },
    suggestions: {
      name: topics.suggestions,
      partitions,
      replicas,
      config: { ...accepting(8), 'cleanup.policy': 'compact' },
    },
    // Larger, since a dead letter is a whole event plus its reason.
    deadLetter: {
      name: topics.deadLetter,
      partitions: 1,
      replicas,
      config: { ...accepting(16), 'retention.ms': String(DEAD_LETTER_RETENTION_MS) },
    },
  };
}
