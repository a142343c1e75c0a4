import {
  backoffMs,
  type ErrorData,
  fromErrorData,
  isRetryable,
  type Logger,
  pause,
  retry,
  Slots,
  toErrorData,
} from '#libs/common';
import type { Message } from './message.js';

/** Error codes which mean that only this table's source is unreachable, so other tables may still succeed. */
const SOURCE_OUTAGES = new Set(['location_unavailable', 'source_changed']);

/** A fault in this process, such as a missing model, would dead-letter every message, so it is retried until fixed. */
const isOwnFault = ({ kind, code }: ErrorData): boolean =>
  kind === 'conflict' || /^(model_|cuda_|data_folder_|store_corrupt)/.test(code);

/** An unexpected error may be temporary, such as a worker thread that died. */
const TRIES_AFTER_INTERNAL_ERROR = 3;

export interface DispatchOptions {
  /** @param signal Fires when the message's partition is given up. Throwing its reason leaves the message undone. */
  handle(message: Message, signal: AbortSignal): Promise<void>;
  /** Messages in one lane are handled one after another. By default a lane is a key, or a partition without one. */
  laneOf?(message: Message): string | undefined;
  concurrency: number;
  sourceRetryMs: number;
  deadLetter(message: Message, error: ErrorData): Promise<void>;
  logger: Logger;
}

/** Handles or dead-letters each message. Several run at once, but those with the same key run in order. */
export class Dispatcher {
  private readonly slots: Slots;
  private readonly lanes = new Map<string, Promise<boolean>>();
  private readonly obstacles = new Map<Message, string>();

  constructor(private readonly options: DispatchOptions) {
    this.slots = new Slots(options.concurrency);
  }

  /** What the longest-waiting message is waiting for. */
  problem(): string | null {
    return this.obstacles.values().next().value ?? null;
  }

  /**
   * Never rejects.
   * @returns False if the signal fired before the message was finished.
   */
  dispatch(message: Message, signal: AbortSignal): Promise<boolean> {
    const key = this.options.laneOf?.(message) ?? message.key?.toString() ?? `\0${message.partition}`;
    const lane = `${message.topic} ${key}`;
    const start = (): Promise<boolean> => this.settle(message, signal);
    const done = this.lanes.get(lane)?.then(start) ?? start();
    this.lanes.set(lane, done);
    return done.finally(() => this.lanes.get(lane) === done && this.lanes.delete(lane));
  }

  async idle(): Promise<void> {
    await Promise.all(this.lanes.values());
  }

  private async settle(message: Message, signal: AbortSignal): Promise<boolean> {
    const { handle, deadLetter } = this.options;
    // Any other outage affects all messages, so the retries keep their slot. That limits how many retry at once.
    const patiently = (work: () => Promise<void>): Promise<void> =>
      retry(work, { signal, onRetry: (error) => this.noteObstacle(message, toErrorData(error).message) });
    let firstFailureAt: number | undefined;
    try {
      if (message.refusal) {
        signal.throwIfAborted();
        await patiently(() => deadLetter(message, message.refusal!));
        return true;
      }
      for (let attempt = 0; ; attempt++) {
        let failure = undefined as ErrorData | undefined;
        await this.slots.run(() =>
          patiently(async () => {
            signal.throwIfAborted();
            await handle(message, signal).catch((error: unknown) => {
              if (signal.aborted && error === signal.reason) throw error;
              const data = toErrorData(error);
              if (isOwnFault(data)) throw fromErrorData({ ...data, kind: 'unavailable' });
              if (isRetryable(error) && !SOURCE_OUTAGES.has(data.code)) throw error;
              failure = data;
            });
          }),
        );
        if (!failure) return true;
        if (this.isHopeless(failure, attempt, (firstFailureAt ??= Date.now()))) {
          await patiently(() => deadLetter(message, failure!));
          return true;
        }
        // Only the code, because `/readyz` is open to callers who may not see this table.
        this.noteObstacle(message, `An event is being retried (${failure.code})`, failure.message);
        await pause(backoffMs(attempt), signal);
      }
    } catch (error) {
      if (!signal.aborted) this.options.logger.error('Cannot finish a message', { reason: toErrorData(error).message });
      return false;
    } finally {
      this.obstacles.delete(message);
    }
  }

  private isHopeless({ kind, code }: ErrorData, attempt: number, since: number): boolean {
    if (SOURCE_OUTAGES.has(code)) return Date.now() - since >= this.options.sourceRetryMs;
    return kind !== 'internal' || attempt + 1 >= TRIES_AFTER_INTERNAL_ERROR;
  }

  private noteObstacle(message: Message, problem: string, reason = problem): void {
    const { topic, partition, offset } = message;
    if (!this.obstacles.has(message))
      this.options.logger.warn('Retrying a message', { topic, partition, offset, reason });
    this.obstacles.set(message, problem);
  }
}
