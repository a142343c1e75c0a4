import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { TablekinError } from '#libs/common';
import type { Store } from '#libs/store';
import { isRunning } from './processes.js';

const LEASE_MS = 90_000;
const RENEWALS_PER_LEASE = 6;
const KEY = 'trainer';

interface Lease {
  token: string;
  host: string;
  pid: number;
  expiresAt: number;
}

function isHeld(lease: Lease | null): lease is Lease {
  return lease !== null && lease.expiresAt > Date.now() && (lease.host !== hostname() || isRunning(lease.pid));
}

export const isBusy = (error: unknown): boolean => error instanceof TablekinError && error.code === 'trainer_busy';

/**
 * Runs `work` as the only trainer of this store, or throws `trainer_busy`. The signal that `work` gets fires with
 * `options.signal`, or when the lease is lost. A crashed holder's lease runs out, or passes on at once on its own host.
 */
export async function withLease<T>(
  store: Store,
  work: (signal: AbortSignal) => Promise<T>,
  { signal, leaseMs = LEASE_MS }: { signal?: AbortSignal; leaseMs?: number } = {},
): Promise<T> {
  const leases = store.documents<Lease>('leases.v1');
  const token = randomUUID();
  const fresh = (): Lease => ({ token, host: hostname(), pid: process.pid, expiresAt: Date.now() + leaseMs });

  let lease = (await leases.update(KEY, (current) => (isHeld(current) ? current : fresh())))!;
  if (lease.token !== token) {
    const message = `Process ${lease.pid} on ${lease.host} is training or switching models. Try again when it is done.`;
    throw new TablekinError('conflict', 'trainer_busy', message);
  }

  const lost = new AbortController();
  const giveUp = (): void =>
    lost.abort(new TablekinError('unavailable', 'lease_lost', 'Stopped, because the trainer could not keep its lease'));
  const renew = async (): Promise<void> => {
    const renewed = await leases.update(KEY, (current) => (current?.token === token ? fresh() : current));
    if (renewed?.token === token) lease = renewed;
    else giveUp();
  };
  const timer = setInterval(() => {
    if (lease.expiresAt <= Date.now()) giveUp();
    // An outage of the store is only fatal if it outlasts the lease.
    else renew().catch(() => undefined);
  }, leaseMs / RENEWALS_PER_LEASE);

  const stop = signal ? AbortSignal.any([signal, lost.signal]) : lost.signal;
  try {
    return await work(stop);
  } catch (error) {
    throw stop.aborted ? stop.reason : error;
  } finally {
    clearInterval(timer);
    // If this fails, the lease runs out by itself.
    await leases.update(KEY, (current) => (current?.token === token ? null : current)).catch(() => undefined);
  }
}
