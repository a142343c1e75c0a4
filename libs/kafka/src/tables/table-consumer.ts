import type { Service } from '#libs/common';
import type { Tablekin } from '#libs/suggestions';
import { TopicConsumer } from '../kafka/topic-consumer.js';
import { ownTopics } from '../kafka/topics.js';
import { laneOf, TableEventHandler } from './table-event-handler.js';

/** Indexes the events of the table topic. */
export function tableConsumer(tablekin: Tablekin): Service {
  const { kafka } = tablekin.settings;
  const handler = new TableEventHandler(tablekin);
  return new TopicConsumer({
    name: 'kafka',
    groupId: kafka.groupId,
    topics: [ownTopics(kafka).tables],
    kafka,
    // Twice what the workers hold, since an event also spends time waiting for the store.
    concurrency: 2 * tablekin.indexer.capacity,
    logger: tablekin.logger,
    handle: (message) => handler.handle(message),
    laneOf,
  });
}
