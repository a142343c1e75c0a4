import type { KafkaMessage } from 'kafkajs';

export interface LogPosition {
  partition: number;
  offset: number;
  /** Milliseconds since 1970. */
  timestamp: number;
}

export interface Message extends LogPosition {
  topic: string;
  key: Buffer | null;
  /** Null in a tombstone. */
  value: Buffer | null;
  headers: Record<string, string>;
}

export interface OutgoingMessage {
  key: Buffer | string | null;
  value: Buffer | null;
  headers?: Record<string, string>;
}

export function messageFrom(topic: string, partition: number, message: KafkaMessage): Message {
  const { key, value, offset, timestamp, headers = {} } = message;
  const texts = Object.entries(headers).map(([name, text]) => [name, String(text ?? '')]);
  return {
    topic,
    partition,
    offset: Number(offset),
    // A producer may leave the timestamp out, which reads as -1.
    timestamp: Number(timestamp) > 0 ? Number(timestamp) : Date.now(),
    key,
    value,
    headers: Object.fromEntries(texts),
  };
}
