import { type Documents, Lease, slotIn, type Store, type WatchedClaim, whenSeenUnrenewed } from '#libs/store';

const KEY = 'feed';

const claims = (store: Store): Documents<WatchedClaim> => store.documents('feed-lease.v1');

/** Makes one process at a time the publisher. */
export const feedLease = (store: Store, termMs: number): Lease<WatchedClaim> =>
  new Lease(slotIn(claims(store), KEY), whenSeenUnrenewed(termMs));

/** When a feed last ran on this store, or null if none ever has. */
export async function feedLastRanAt(store: Store): Promise<number | null> {
  return (await claims(store).get(KEY))?.renewedAt ?? null;
}
