import type { Logger } from '#libs/common';
import type { ChangeNotes } from '#libs/suggestions';
import { TopicConsumer } from '../kafka/topic-consumer.js';
import { ownTopics } from '../kafka/topics.js';
import { type HandlerParts, laneOf, TableEventHandler } from './table-event-handler.js';

/** Indexes the events of the table topic. */
export function tableConsumer(parts: HandlerParts & { notes: ChangeNotes }, logger: Logger): TopicConsumer {
  const { kafka } = parts.settings;
  const handler = new TableEventHandler(parts);
  return new TopicConsumer({
    name: 'kafka',
    groupId: kafka.groupId,
    topics: [ownTopics(kafka).tables],
    kafka,
    concurrency: parts.indexer.bulkCapacity,
    logger,
    handle: (message, signal) => parts.notes.expecting(() => handler.handle(message, signal)),
    laneOf,
  });
}
