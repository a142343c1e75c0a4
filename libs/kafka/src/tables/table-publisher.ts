import { retry } from '#libs/common';
import type { SentNotes } from '#libs/indexing';
import type { Cell } from '#libs/tables';
import { MessageFormat } from '../formats/message-format.js';
import { KafkaCluster } from '../kafka/cluster.js';
import type { KafkaSettings } from '../kafka/kafkajs.js';
import { ownTopics } from '../kafka/topics.js';

/** Enough to ride out a new topic's leader election, and few enough to fail soon without a broker. */
const ATTEMPTS = 4;

/** A table event as schemas/table-event.avsc has it. */
export interface OutgoingTableEvent extends SentNotes {
  id: string;
  version?: number;
  deleted?: boolean;
  location?: string;
  columns?: string[];
  rows?: Cell[][];
  totalRows?: number;
  name?: string;
  platform?: string;
  namespace?: string;
  tags?: string[];
  withheldColumns?: string[];
  qualifiedName?: string[];
}

export class TablePublisher {
  private readonly cluster: KafkaCluster;
  private readonly format: MessageFormat;

  constructor(private readonly settings: KafkaSettings) {
    this.cluster = new KafkaCluster(settings);
    this.format = new MessageFormat(settings, 'tables');
  }

  publish(events: OutgoingTableEvent[]): Promise<void> {
    const send = async (): Promise<void> => {
      const messages = [];
      for (const event of events) messages.push({ key: event.id, value: await this.format.encode(event) });
      await this.cluster.send(ownTopics(this.settings).tables, messages);
    };
    return retry(send, { attempts: ATTEMPTS });
  }

  close(): Promise<void> {
    return this.cluster.close();
  }
}
