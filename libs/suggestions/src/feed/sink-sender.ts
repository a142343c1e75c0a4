import { setImmediate as nextTurn } from 'node:timers/promises';
import { backoffMs, type Logger, measure, messageOf, pause, stopwatch, TablekinError } from '#libs/common';
import type { SuggestionSink, SuggestionUpdate } from './sink.js';
import type { UpdateLog } from './update-log.js';
import { WakeUp } from './wake-up.js';

const AT_ONCE = 8;
const IDLE_MS = 60_000;

/** Brings one sink what the update log says it is owed, at that sink's own pace. */
export class SinkSender {
  problem: string | null = null;
  private readonly owed = new Set<string>();
  private readonly wakeUp = new WakeUp();

  constructor(
    readonly sink: SuggestionSink,
    private readonly logger: Logger,
  ) {}

  add(id: string): void {
    this.owed.add(id);
    this.wakeUp.notify();
  }

  async run(log: UpdateLog, signal: AbortSignal, mayPublish: () => boolean): Promise<void> {
    for (let failures = 0; !signal.aborted && mayPublish();) {
      if (this.owed.size === 0) {
        await this.wakeUp.wait(IDLE_MS, signal);
        continue;
      }
      const ids = takeFrom(this.owed, AT_ONCE);
      const results = await Promise.allSettled(
        ids.map((id) => log.settle(this.sink.name, id, (update) => this.deliver(update))),
      );
      results.forEach(({ status }, position) => status === 'rejected' && this.owed.add(ids[position]));
      const failure = results.find((result) => result.status === 'rejected');
      const reason = failure ? messageOf(failure.reason) : null;
      if (reason && !this.problem) this.logger.warn('Cannot publish suggestions', { sink: this.sink.name, reason });
      this.problem = reason;
      failures = failure ? failures + 1 : 0;
      await (failure ? pause(backoffMs(failures - 1), signal) : nextTurn());
    }
  }

  private async deliver(update: SuggestionUpdate): Promise<void> {
    const elapsed = stopwatch();
    try {
      await this.sink.publish(update);
      measure({ type: 'stage', stage: 'publish', seconds: elapsed() });
    } catch (error) {
      if (!(error instanceof TablekinError) || error.retryable) throw error;
      this.logger.error('A sink refused an update', { sink: this.sink.name, id: update.id, reason: error.message });
    }
  }
}

/** Removes and gives the first items of a set. */
export function takeFrom<T>(items: Set<T>, count: number): T[] {
  const taken: T[] = [];
  for (const item of items) {
    if (taken.push(item) === count) break;
  }
  for (const item of taken) items.delete(item);
  return taken;
}
