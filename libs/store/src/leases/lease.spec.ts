import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { hostname } from 'node:os';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { Lease, type TakeoverRule } from './lease.js';
import { whenExpired, whenExpiredOrDead, whenSeenUnrenewed } from './takeover-rules.js';

const TERM = 1000;

beforeEach(() => void vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function sharedSlot(claim: any = null) {
  const state = { claim, down: false };
  const slot = async (change: (claim: any) => any) => {
    if (state.down) throw new Error('The store is down');
    return (state.claim = change(state.claim));
  };
  return { state, slot };
}

const takes = async (lease: Lease<any>) => lease.owns(await lease.take());

describe.each(Object.entries({ whenExpired, whenExpiredOrDead, whenSeenUnrenewed }))(
  '%s',
  (_, rule: (ms: number) => TakeoverRule<any>) => {
    async function holderAndRival() {
      const { state, slot } = sharedSlot();
      const [holder, rival] = [new Lease(slot, rule(TERM)), new Lease(slot, rule(TERM))];
      expect([await takes(holder), await takes(rival)]).toEqual([true, false]);
      return { state, holder, rival };
    }

    it('stays with a holder that renews it, and passes on at once after a release', async () => {
      const { holder, rival } = await holderAndRival();
      await holder.renewDuring(async (lost) => {
        await vi.advanceTimersByTimeAsync(3 * TERM);
        expect([await takes(rival), holder.held, lost.aborted]).toEqual([false, true, false]);
      });
      await holder.release();
      expect([await takes(rival), holder.held]).toEqual([true, false]);
    });

    it('passes on only after a whole term of silence, and a late release does not undo that', async () => {
      const { state, holder, rival } = await holderAndRival();
      await vi.advanceTimersByTimeAsync(TERM - 1);
      expect(await takes(rival)).toBe(false);
      await vi.advanceTimersByTimeAsync(2);
      expect([holder.held, await takes(rival)]).toEqual([false, true]);
      await holder.release();
      expect(rival.owns(state.claim)).toBe(true);
    });

    it('outlasts a short outage of the store, and stops the work in a long one', async () => {
      const { state, holder } = await holderAndRival();
      await holder.renewDuring(async (lost) => {
        state.down = true;
        await vi.advanceTimersByTimeAsync(TERM / 2);
        state.down = false;
        await vi.advanceTimersByTimeAsync(2 * TERM);
        expect(lost.aborted).toBe(false);
        state.down = true;
        await Promise.all([once(lost, 'abort'), vi.advanceTimersByTimeAsync(2 * TERM)]);
        expect(lost.reason).toMatchObject({ code: 'lease_lost' });
      });
    });
  },
);

it('passes on at once from a process of this host that has ended', async () => {
  const { pid } = spawnSync(process.execPath, ['--version']);
  const from = (host: string) => sharedSlot({ token: 'theirs', host, pid, expiresAt: Date.now() + TERM }).slot;
  expect(await takes(new Lease(from('elsewhere'), whenExpiredOrDead(TERM)))).toBe(false);
  expect(await takes(new Lease(from(hostname()), whenExpiredOrDead(TERM)))).toBe(true);
});

it("does not go by a holder's clock when it watches", async () => {
  const { slot } = sharedSlot({ holder: 'theirs', renewedAt: Date.now() - 100 * TERM });
  expect(await takes(new Lease(slot, whenSeenUnrenewed(TERM)))).toBe(false);
});
