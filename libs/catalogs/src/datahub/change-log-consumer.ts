import type { Service } from '#libs/common';
import { SchemaRegistry, TopicConsumer } from '#libs/kafka';
import type { Tablekin } from '#libs/suggestions';
import { MESSAGES_AT_ONCE } from '../shared/kafka.js';
import { countSkipped } from '../shared/outcomes.js';

export const builtInRegistry = (url: string): string => `${url.replace(/\/+$/, '')}/schema-registry/api`;

/** The consumer of DataHub's change log, if its brokers are set. */
export function changeLogConsumer(
  { settings, logger }: Tablekin,
  url: string,
  accept: (record: unknown) => Promise<void>,
): Service[] {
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
  // Its problems stay out of /readyz: an outage of DataHub must not take this server out of service.
  return [{ name: consumer.name, start: () => consumer.start(), stop: () => consumer.stop() }];
}
