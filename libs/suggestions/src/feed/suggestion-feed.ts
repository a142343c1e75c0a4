import { setImmediate as nextTurn } from 'node:timers/promises';
import { BackgroundTask, backoffMs, messageOf, pause } from '#libs/common';
import type { Lease, Store, WatchedClaim } from '#libs/store';
import { Inbox } from './inbox.js';
import { feedLease } from './lease.js';
import type { ChangeNotes } from './notes.js';
import { Planner, type PlannerParts } from './planner.js';
import { SinkSender } from './sink-sender.js';
import type { SuggestionSink } from './sink.js';
import { Sweep } from './sweep.js';
import { UpdateLog } from './update-log.js';
import { WakeUp } from './wake-up.js';

const LEASE_MS = 10_000;
const TRIES_PER_LEASE = 5;
const POLL_MS = 200;

/** How long a stop waits for a sink that does not answer. What it is owed stays in the store. */
const SINK_GRACE_MS = 3000;

/** In a flood of changes the feed works a twentieth of the time, and leaves the rest to indexing. */
const REST_PER_WORK_IN_FLOOD = 19;

export interface FeedParts extends PlannerParts {
  store: Store;
  notes: ChangeNotes;
}

/**
 * Tells the sinks about each table that lands or goes, and about the tables whose suggestions that changes. Any number
 * of processes may run it: all of them note their changes in the store, and the one that holds the lease publishes.
 */
export class SuggestionFeed extends BackgroundTask {
  private readonly lease: Lease<WatchedClaim>;
  private readonly wakeUp = new WakeUp();
  private senders: SinkSender[] = [];
  private outage: string | null = null;
  private failures = 0;

  /** With no sinks it does nothing. */
  constructor(
    private readonly parts: FeedParts,
    private readonly sinks: readonly SuggestionSink[],
    private readonly leaseMs = LEASE_MS,
  ) {
    super();
    this.lease = feedLease(parts.store, leaseMs);
  }

  /** Has every change noted from now on, also before the feed starts and after it stops. */
  listen(): void {
    if (this.sinks.length > 0) this.parts.notes.sendTo(() => this.wakeUp.notify());
  }

  problem(): string | null {
    const stuck = this.senders.find(({ problem }) => problem);
    return this.outage ?? (stuck ? `${stuck.sink.name}: ${stuck.problem}` : null);
  }

  override problems(): string[] {
    const problem = this.problem();
    return problem ? [`feed: ${problem}`] : [];
  }

  protected async run(signal: AbortSignal): Promise<void> {
    if (this.sinks.length === 0) return;
    this.listen();
    while (!signal.aborted) {
      // A store that is out of reach shows in `/readyz` by itself.
      await this.lease.take().catch(() => undefined);
      if (this.lease.held) await this.lease.renewDuring((lost) => this.publish(AbortSignal.any([signal, lost])));
      await pause(this.leaseMs / TRIES_PER_LEASE, signal);
    }
    await this.lease.release();
  }

  /** After any failure it starts afresh from the store, just as after a crash. */
  private async publish(signal: AbortSignal): Promise<void> {
    while (!signal.aborted && this.lease.held) {
      try {
        await this.publishFromStore(signal);
      } catch (error) {
        this.outage = messageOf(error);
        if (this.failures === 0) this.parts.logger.warn('The suggestion feed is held up', { reason: this.outage });
        await pause(backoffMs(this.failures++), signal);
      }
    }
    this.outage = null;
  }

  private async publishFromStore(termSignal: AbortSignal): Promise<void> {
    const { store, logger } = this.parts;
    const names = this.sinks.map(({ name }) => name);
    const senders = this.sinks.map((sink) => new SinkSender(sink, logger));
    const log = new UpdateLog(store, names, (sink, id) => senders[names.indexOf(sink)]?.add(id));
    const sweep = new Sweep(store, names, () => log.published.keys());
    const inbox = new Inbox(store);
    await log.load();
    await sweep.load();

    // Once the lease has lapsed another process may have published, so nothing held in memory can be trusted again.
    const lapsed = new AbortController();
    const mayPublish = (): boolean => {
      if (termSignal.aborted || !this.lease.held) lapsed.abort();
      return !lapsed.signal.aborted;
    };
    this.senders = senders;
    const deliveries = Promise.all(senders.map((sender) => sender.run(log, lapsed.signal, mayPublish)));
    try {
      await this.plan(new Planner(this.parts, inbox, log, sweep), inbox, termSignal, mayPublish);
    } finally {
      lapsed.abort();
      this.senders = [];
      const delivered = new AbortController();
      void deliveries.then(() => delivered.abort());
      await pause(SINK_GRACE_MS, delivered.signal);
    }
  }

  private async plan(planner: Planner, inbox: Inbox, signal: AbortSignal, mayPublish: () => boolean): Promise<void> {
    let [polledAt, restUntil] = [-Infinity, 0];
    while (mayPublish()) {
      if (performance.now() - polledAt >= POLL_MS) {
        await inbox.poll();
        polledAt = performance.now();
      }
      const startedAt = performance.now();
      if (inbox.flooded && startedAt < restUntil) {
        await pause(Math.min(POLL_MS, restUntil - startedAt), signal);
        continue;
      }
      const step = await planner.step();
      const workedMs = performance.now() - startedAt;
      restUntil = performance.now() + workedMs * REST_PER_WORK_IN_FLOOD;
      [this.outage, this.failures] = [null, 0];
      // The embedded store never waits for I/O, so without a turn of the event loop no request would be answered.
      if (step === 'change') await nextTurn();
      else await this.wakeUp.wait(step === 'sweep' ? workedMs : POLL_MS, signal);
      if (step === 'idle') polledAt = -Infinity;
    }
  }
}
