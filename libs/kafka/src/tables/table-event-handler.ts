import { isRetryable, measure, Slots, TablekinError } from '#libs/common';
import type { Settings } from '#libs/config';
import { type Indexer, type Indexes, MAX_ID_LENGTH } from '#libs/indexing';
import type { Store } from '#libs/store';
import { SMALL_MESSAGE_BYTES } from '../formats/decoders.js';
import { decodeTableJson } from '../formats/json.js';
import { MessageFormat } from '../formats/message-format.js';
import { isConfluentFramed } from '../formats/schema-registry.js';
import { originalPosition } from '../kafka/dead-letters.js';
import type { Message } from '../kafka/message.js';
import { parseTableEvent, type TableEvent } from './table-event.js';
import { EventVersions } from './versions.js';

const ORIGIN = 'kafka';

const isLarge = ({ value }: Message): boolean => (value?.length ?? 0) > SMALL_MESSAGE_BYTES;

export interface HandlerParts {
  settings: Settings;
  store: Store;
  indexes: Indexes;
  indexer: Indexer;
}

/** Applies the messages of the table topic to the index. */
export class TableEventHandler {
  private readonly format: MessageFormat;
  private readonly versions: EventVersions;
  private readonly indexer: Indexer;
  /** Large messages grow when decoded, so only as many are decoded at once as the workers can handle. */
  private readonly largeMessages: Slots;

  constructor({ settings, store, indexes, indexer }: HandlerParts) {
    this.indexer = indexer;
    this.largeMessages = new Slots(indexer.capacity);
    this.format = new MessageFormat(settings.kafka, 'tables');
    this.versions = new EventVersions(store, indexes);
  }

  handle(message: Message, signal?: AbortSignal): Promise<void> {
    return isLarge(message) ? this.largeMessages.run(() => this.apply(message)) : this.apply(message, signal);
  }

  private async apply(message: Message, signal?: AbortSignal): Promise<void> {
    const event = await this.eventIn(message).catch((error: unknown) => {
      if (!isRetryable(error)) measure({ type: 'event', source: ORIGIN, outcome: 'failed' });
      throw error;
    });
    const { indexer } = this;
    const position = originalPosition(message);
    const version = event.deleted
      ? (event.version ?? (await this.versions.ofBareDelete(event.id, position)))
      : await this.versions.ofUpsert(event.id, position, event.version);
    if (version === null) return measure({ type: 'event', source: ORIGIN, outcome: 'stale' });
    if (event.deleted) return void (await indexer.remove(event.id, ORIGIN, version));
    const upsert = { ...event, version };
    // In a batch, several large tables would be copied to one thread at once.
    const { outcome } = await (isLarge(message)
      ? indexer.upsert(upsert, ORIGIN)
      : indexer.upsertInBulk(upsert, ORIGIN, signal));
    const seconds = Math.max(0, Date.now() - message.timestamp) / 1000;
    if (outcome === 'indexed') measure({ type: 'landing', source: ORIGIN, seconds });
  }

  private async eventIn({ key, value }: Message): Promise<TableEvent> {
    const id = await this.idIn(key);
    if (value !== null) return parseTableEvent(await this.format.decode(value), id);
    if (id && id.length <= MAX_ID_LENGTH) return { deleted: true, id };
    throw new TablekinError('invalid', 'invalid_event', "key: a null value is a delete, and needs the table's id");
  }

  /** A producer that uses a registry often writes its keys through it too. */
  private async idIn(key: Buffer | null): Promise<string | null> {
    if (!key || !isConfluentFramed(key)) return key?.toString() ?? null;
    const decoded = await this.format.decode(key).catch((error: unknown) => {
      if (isRetryable(error)) throw error;
    });
    const id = typeof decoded === 'string' ? decoded : (decoded as { id?: unknown } | null | undefined)?.id;
    return typeof id === 'string' ? id : null;
  }
}

/** Lets JSON events without a key be handled side by side, and still keeps each table's in order. */
export function laneOf({ key, value }: Message): string | undefined {
  if (key?.length || !value) return undefined;
  try {
    const { id, location } = decodeTableJson(value) as { id?: unknown; location?: unknown };
    return [id, location].find((field) => typeof field === 'string');
  } catch {
    return undefined;
  }
}
