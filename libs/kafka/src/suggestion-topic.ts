import { isRetryable, measure, retry, type Service } from '#libs/common';
import type { SuggestionSink, SuggestionUpdate } from '#libs/suggestions';
import { MessageFormat } from './formats/message-format.js';
import { KafkaCluster } from './kafka/cluster.js';
import type { KafkaSettings } from './kafka/kafkajs.js';
import { ownTopics } from './kafka/topics.js';

/** Writes each table's suggestions to the compacted topic, and a tombstone when the table goes. */
export class SuggestionTopic implements SuggestionSink, Service {
  readonly name = 'kafka-suggestions';
  private readonly cluster: KafkaCluster;
  private readonly format: MessageFormat;
  private readonly stopping = new AbortController();
  private creating?: Promise<void>;

  constructor(private readonly settings: KafkaSettings) {
    this.cluster = new KafkaCluster(settings);
    this.format = new MessageFormat(settings, 'suggestions');
  }

  /** Creates the outgoing topics early, lest a reader have the broker create them with its own defaults. */
  async start(): Promise<void> {
    const { suggestions, deadLetter } = ownTopics(this.settings);
    const create = (): Promise<void> => this.cluster.createMissing([suggestions, deadLetter]);
    this.creating = retry(create, { signal: this.stopping.signal }).catch(() => undefined);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.creating;
    await this.cluster.close();
  }

  async publish({ id, table, suggestions }: SuggestionUpdate): Promise<void> {
    try {
      const value = table && (await this.format.encode({ ...suggestions, version: table.version }));
      await this.cluster.send(ownTopics(this.settings).suggestions, [{ key: id, value }]);
      measure({ type: 'delivery', sink: this.name, outcome: 'delivered' });
    } catch (error) {
      measure({ type: 'delivery', sink: this.name, outcome: isRetryable(error) ? 'retried' : 'dropped' });
      throw error;
    }
  }
}
