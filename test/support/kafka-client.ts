import { randomBytes } from 'node:crypto';
import { afterAll } from 'vitest';
import { retry } from '#libs/common';
import { parseSettings } from '#libs/config';
import { KafkaCluster, type Message } from '#libs/kafka';
import { readSpans } from '../../libs/kafka/src/kafka/read-span.ts';
import type { TestKafka } from './kafka.ts';

const clusters: KafkaCluster[] = [];
afterAll(() => Promise.all(clusters.map((cluster) => cluster.close())));

/** Topics and a group that no other test on this broker uses, and the means to write and read them. */
export function freshTopics({ brokers }: TestKafka, partitions = 2) {
  const groupId = `test-${randomBytes(4).toString('hex')}`;
  const topics = { tables: `${groupId}.tables`, suggestions: `${groupId}.out`, deadLetter: `${groupId}.dead` };
  const settings = parseSettings({ kafka: { brokers, groupId, topics, partitions, sessionTimeoutMs: 6000 } }).kafka;
  const cluster = new KafkaCluster(settings);
  clusters.push(cluster);
  const env = {
    TABLEKIN_KAFKA_BROKERS: brokers.join(),
    TABLEKIN_KAFKA_GROUP_ID: groupId,
    TABLEKIN_KAFKA_PARTITIONS: String(partitions),
    TABLEKIN_KAFKA_SESSION_TIMEOUT_MS: String(settings.sessionTimeoutMs),
    TABLEKIN_KAFKA_TOPICS_TABLES: topics.tables,
    TABLEKIN_KAFKA_TOPICS_SUGGESTIONS: topics.suggestions,
    TABLEKIN_KAFKA_TOPICS_DEAD_LETTER: topics.deadLetter,
    TABLEKIN_WORKERS: '1',
  };

  async function read(topic: string) {
    const messages: Message[] = [];
    if (!(await cluster.topicNames()).includes(topic)) return messages;
    const spans = await cluster.spans(topic, 'nobody');
    await readSpans(cluster, { topic, groupPrefix: 'test', spans }, (message) => void messages.push(message));
    return messages;
  }

  return {
    ...topics,
    settings,
    env,
    cluster,
    read,
    /** Writes to the table topic. An object goes as JSON. */
    async send(entries: [key: string | Buffer | null, value: object | string | null][], config = {}) {
      const bytes = (value: object | string) =>
        Buffer.isBuffer(value) ? value : Buffer.from(typeof value === 'string' ? value : JSON.stringify(value));
      const messages = entries.map(([key, value]) => ({ key, value: value === null ? null : bytes(value) }));
      await retry(() => cluster.send({ name: topics.tables, partitions, config }, messages), { attempts: 12 });
    },
    /** Messages of the table topic that the group has not committed. */
    lag: async () => (await cluster.spans(topics.tables, groupId)).reduce((sum, { end, next }) => sum + end - next, 0),
    /** What a reader of the compacted topic ends up with. */
    async latestSuggestions(decode = (bytes: Buffer): any => JSON.parse(bytes.toString())) {
      const messages = await read(topics.suggestions);
      return Object.fromEntries(messages.map(({ key, value }) => [String(key), value && decode(value)]));
    },
  };
}

export type TestTopics = ReturnType<typeof freshTopics>;
