import { randomUUID } from 'node:crypto';
import type { Documents, Store } from '#libs/store';

const KEY = 'feed';

interface LeaseDocument {
  holder: string | null;
  /** Milliseconds since 1970, by the holder's clock. */
  renewedAt: number;
}

const leases = (store: Store): Documents<LeaseDocument> => store.documents('feed-lease.v1');

/** When a feed last ran on this store, or null if none ever has. */
export async function feedLastRanAt(store: Store): Promise<number | null> {
  return (await leases(store).get(KEY))?.renewedAt ?? null;
}

/**
 * Makes one process at a time the publisher. A rival takes over once it has watched the lease go unrenewed for a whole
 * term on its own clock, so the hosts' clocks need not agree.
 */
export class FeedLease {
  private readonly token = randomUUID();
  private readonly documents: Documents<LeaseDocument>;
  private heldUntil = 0;
  private watched = { state: '', since: 0 };

  constructor(
    store: Store,
    private readonly termMs: number,
  ) {
    this.documents = leases(store);
  }

  get held(): boolean {
    return performance.now() < this.heldUntil;
  }

  /** Takes or renews the lease if it may. */
  async claim(): Promise<void> {
    const startedAt = performance.now();
    const lease = await this.documents.update(KEY, (current) =>
      this.isOpen(current) ? { holder: this.token, renewedAt: Date.now() } : current,
    );
    this.heldUntil = lease?.holder === this.token ? startedAt + this.termMs : 0;
  }

  async release(): Promise<void> {
    this.heldUntil = 0;
    await this.documents.update(KEY, (current) =>
      current?.holder === this.token ? { ...current, holder: null } : current,
    );
  }

  private isOpen(lease: LeaseDocument | null): boolean {
    if (!lease?.holder || lease.holder === this.token) return true;
    const state = `${lease.holder} ${lease.renewedAt}`;
    if (state !== this.watched.state) this.watched = { state, since: performance.now() };
    return performance.now() - this.watched.since > this.termMs;
  }
}
