import { setImmediate as nextTurn } from 'node:timers/promises';
import { backoffMs, type Logger, measure, messageOf, pause, stopwatch, TablekinError } from '#libs/common';
import { Bell } from './bell.js';
import type { Ledger } from './ledger.js';
import type { SuggestionSink, SuggestionUpdate } from './sink.js';

const AT_ONCE = 8;
const IDLE_MS = 60_000;

/** Brings one sink what the ledger says it is owed, at that sink's own pace. */
export class Courier {
  problem: string | null = null;
  private readonly owed = new Set<string>();
  private readonly bell = new Bell();

  constructor(
    readonly sink: SuggestionSink,
    private readonly logger: Logger,
  ) {}

  add(id: string): void {
    this.owed.add(id);
    this.bell.ring();
  }

  async run(ledger: Ledger, signal: AbortSignal, mayPublish: () => boolean): Promise<void> {
    for (let failures = 0; !signal.aborted && mayPublish();) {
      if (this.owed.size === 0) {
        await this.bell.wait(IDLE_MS, signal);
        continue;
      }
      const ids = takeFrom(this.owed, AT_ONCE);
      const results = await Promise.allSettled(
        ids.map((id) => ledger.settle(this.sink.name, id, (update) => this.deliver(update))),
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
