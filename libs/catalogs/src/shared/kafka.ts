import type { Service } from '#libs/common';
import { decodeJson, TopicConsumer } from '#libs/kafka';
import type { Tablekin } from '#libs/suggestions';
import { countSkipped } from './outcomes.js';

/** Handlers only write a note to the store, so more at once would gain little. */
export const MESSAGES_AT_ONCE = 8;

/** The consumer of the system's topic of JSON events, if it has one. */
export function jsonConsumer(
  { settings, logger }: Tablekin,
  system: 'openlineage' | 'buckets',
  accept: (event: unknown) => Promise<unknown>,
): Service[] {
  const { topic, kafka: connection } = settings[system];
  if (!topic) return [];
  return [
    new TopicConsumer({
      name: system,
      topics: [topic],
      kafka: settings.kafka,
      connection,
      concurrency: MESSAGES_AT_ONCE,
      logger,
      handle: async ({ value }) => void (value ? await accept(decodeJson(value)) : countSkipped(system)),
    }),
  ];
}
