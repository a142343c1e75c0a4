import { TablekinError } from '#libs/common';
import type { Store } from '../store.js';
import { Lease, slotIn } from './lease.js';
import { type ProcessClaim, whenExpiredOrDead } from './takeover-rules.js';

export const SWITCH_LEASE_SPACE = 'leases.v1';

const LEASE_MS = 90_000;

export const isBusy = (error: unknown): boolean => error instanceof TablekinError && error.code === 'trainer_busy';

/**
 * Runs `work` as the only one that may train or replace the live index, or throws `trainer_busy`. The signal that
 * `work` gets fires with `options.signal`, or when the lease is lost.
 */
export async function withSwitchLease<T>(
  store: Store,
  work: (signal: AbortSignal) => Promise<T>,
  { signal, leaseMs = LEASE_MS }: { signal?: AbortSignal; leaseMs?: number } = {},
): Promise<T> {
  const lease = new Lease(
    slotIn(store.documents<ProcessClaim>(SWITCH_LEASE_SPACE), 'trainer'),
    whenExpiredOrDead(leaseMs),
  );
  const claim = (await lease.take())!;
  if (!lease.owns(claim)) {
    const message = `Process ${claim.pid} on ${claim.host} is training or switching models. Try again when it is done.`;
    throw new TablekinError('conflict', 'trainer_busy', message);
  }
  try {
    return await lease.renewDuring((lost) => {
      const stop = signal ? AbortSignal.any([signal, lost]) : lost;
      return work(stop).catch((error: unknown) => Promise.reject(stop.aborted ? stop.reason : error));
    });
  } finally {
    await lease.release();
  }
}
