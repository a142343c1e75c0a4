import { setImmediate as nextTurn } from 'node:timers/promises';
import { backoffMs, messageOf, pause, type Service } from '#libs/common';
import type { Tablekin } from '../tablekin.js';
import { Bell } from './bell.js';
import { Courier } from './courier.js';
import { Inbox } from './inbox.js';
import { FeedLease } from './lease.js';
import { Ledger } from './ledger.js';
import { listenForChanges } from './notes.js';
import { Planner } from './planner.js';
import type { SuggestionSink } from './sink.js';
import { Sweep } from './sweep.js';

const LEASE_MS = 10_000;
const RENEWALS_PER_LEASE = 5;
const POLL_MS = 200;

/** How long a stop waits for a sink that does not answer. What it is owed stays in the store. */
const SINK_GRACE_MS = 3000;

/** In a flood of changes the feed works a twentieth of the time, and leaves the rest to indexing. */
const REST_PER_WORK_IN_FLOOD = 19;

/**
 * Tells the sinks about each table that lands or goes, and about the tables whose suggestions that changes. Any number
 * of processes may run it: all of them note their changes in the store, and the one that holds the lease publishes.
 */
export class SuggestionFeed implements Service {
  readonly name = 'feed';
  private readonly lease: FeedLease;
  private readonly bell = new Bell();
  private readonly stopping = new AbortController();
  private couriers: Courier[] = [];
  private outage: string | null = null;
  private failures = 0;
  private term?: { ending: AbortController; done: Promise<void> };
  private running?: Promise<void>;

  /** Notes changes from now on, also before it starts and after it stops. */
  constructor(
    private readonly tablekin: Tablekin,
    private readonly sinks: readonly SuggestionSink[],
    private readonly leaseMs = LEASE_MS,
  ) {
    this.lease = new FeedLease(tablekin.store, leaseMs);
    listenForChanges(
      tablekin,
      () => Promise.resolve(true),
      () => this.bell.ring(),
    );
  }

  async start(): Promise<void> {
    this.running = this.contend();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  problem(): string | null {
    const stuck = this.couriers.find(({ problem }) => problem);
    return this.outage ?? (stuck ? `${stuck.sink.name}: ${stuck.problem}` : null);
  }

  private async contend(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      // A store that is out of reach shows in `/readyz` by itself, and the lease runs out.
      await this.lease.claim().catch(() => undefined);
      if (this.lease.held && !this.term) {
        const ending = new AbortController();
        this.term = { ending, done: this.publish(ending.signal).finally(() => (this.term = undefined)) };
      }
      if (!this.lease.held) this.term?.ending.abort();
      await pause(this.leaseMs / RENEWALS_PER_LEASE, signal);
    }
    this.term?.ending.abort();
    await this.term?.done;
    await this.lease.release().catch(() => undefined);
  }

  /** After any failure it starts afresh from the store, just as after a crash. */
  private async publish(signal: AbortSignal): Promise<void> {
    while (!signal.aborted && this.lease.held) {
      try {
        await this.publishFromStore(signal);
      } catch (error) {
        this.outage = messageOf(error);
        if (this.failures === 0) this.tablekin.logger.warn('The suggestion feed is held up', { reason: this.outage });
        await pause(backoffMs(this.failures++), signal);
      }
    }
    this.outage = null;
  }

  private async publishFromStore(termSignal: AbortSignal): Promise<void> {
    const { store, logger } = this.tablekin;
    const names = this.sinks.map(({ name }) => name);
    const couriers = this.sinks.map((sink) => new Courier(sink, logger));
    const ledger = new Ledger(store, names, (sink, id) => couriers[names.indexOf(sink)]?.add(id));
    const sweep = new Sweep(store, names, () => ledger.published.keys());
    const inbox = new Inbox(store);
    await ledger.load();
    await sweep.load();

    // Once the lease has lapsed another process may have published, so nothing held in memory can be trusted again.
    const lapsed = new AbortController();
    const mayPublish = (): boolean => {
      if (termSignal.aborted || !this.lease.held) lapsed.abort();
      return !lapsed.signal.aborted;
    };
    this.couriers = couriers;
    const deliveries = Promise.all(couriers.map((courier) => courier.run(ledger, lapsed.signal, mayPublish)));
    try {
      await this.plan(new Planner(this.tablekin, inbox, ledger, sweep), inbox, termSignal, mayPublish);
    } finally {
      lapsed.abort();
      this.couriers = [];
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
      else await this.bell.wait(step === 'sweep' ? workedMs : POLL_MS, signal);
      if (step === 'idle') polledAt = -Infinity;
    }
  }
}
