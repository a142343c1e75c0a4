import type { Logger } from '#libs/common';
import type { Settings } from '#libs/config';
import { SchemaRegistry, TopicConsumer } from '#libs/kafka';
import { MESSAGES_AT_ONCE } from '../shared/kafka.js';
import { countSkipped } from '../shared/outcomes.js';

export const builtInRegistry = (url: string): string => `${url.replace(/\/+$/, '')}/schema-registry/api`;

/** The consumer of DataHub's change log, if its brokers are set. */
export function changeLogConsumer(
  settings: Settings,
  logger: Logger,
  url: string,
  accept: (record: unknown) => Promise<void>,
): TopicConsumer[] {
  const { kafka: connection, topics, registryUrl = builtInRegistry(url) } = settings.datahub;
  if (connection.brokers.length === 0) return [];
  const registry = new SchemaRegistry({ url: registryUrl });
  const consumer = new TopicConsumer({
    name: 'datahub',
    topics,
    kafka: settings.kafka,
    connection,
    concurrency: MESSAGES_AT_ONCE,
    logger,
    handle: async ({ value }) => (value ? accept(await registry.decode(value)) : countSkipped('datahub')),
  });
  return [consumer];
}
