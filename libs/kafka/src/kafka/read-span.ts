import { randomUUID } from 'node:crypto';
import type { EachMessagePayload } from 'kafkajs';
import type { KafkaCluster, PartitionSpan } from './cluster.js';
import { QUICK_RETRY } from './kafkajs.js';
import { type Message, messageFrom } from './message.js';

/** Reads each partition from its `next` to its `end`, once, and commits nothing. */
export async function readSpans(
  cluster: KafkaCluster,
  { topic, groupPrefix, spans }: { topic: string; groupPrefix: string; spans: PartitionSpan[] },
  receive: (message: Message) => void | Promise<void>,
): Promise<void> {
  const unread = new Map(spans.filter(({ next, end }) => next < end).map((span) => [span.partition, span]));
  if (unread.size === 0) return;
  // kafkajs cannot read outside a group. One that commits nothing is forgotten once it is empty.
  const consumer = cluster.client.consumer({
    groupId: `${groupPrefix}.reader-${randomUUID()}`,
    maxWaitTimeInMs: 100,
    allowAutoTopicCreation: false,
    retry: { ...QUICK_RETRY, restartOnFailure: () => Promise.resolve(false) },
  });
  const read = (resolve: () => void, reject: (error: unknown) => void): void => {
    consumer.on(consumer.events.CRASH, ({ payload }) => reject(payload.error));
    consumer.on(consumer.events.GROUP_JOIN, () => {
      for (const { partition, next } of unread.values()) consumer.seek({ topic, partition, offset: String(next) });
    });
    consumer.on(consumer.events.END_BATCH_PROCESS, ({ payload: { partition, lastOffset } }) => {
      if (Number(lastOffset) + 1 >= (unread.get(partition)?.end ?? 0)) unread.delete(partition);
      if (unread.size === 0) resolve();
    });
    const eachMessage = async ({ partition, message }: EachMessagePayload): Promise<void> => {
      const [span, offset] = [unread.get(partition), Number(message.offset)];
      if (!span || offset < span.next || offset >= span.end) return;
      try {
        await receive(messageFrom(topic, partition, message));
        unread.set(partition, { ...span, next: offset + 1 });
      } catch (error) {
        unread.clear();
        reject(error);
      }
    };
    consumer.run({ autoCommit: false, eachMessage }).catch(reject);
  };
  try {
    await consumer.connect();
    await consumer.subscribe({ topics: [topic], fromBeginning: true });
    await new Promise<void>(read);
  } finally {
    await consumer.disconnect();
  }
}
