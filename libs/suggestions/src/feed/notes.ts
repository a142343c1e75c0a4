import type { TableChange } from '#libs/indexing';
import type { Documents, Store } from '#libs/store';
import type { Tablekin } from '../tablekin.js';
import { feedLastRanAt } from './lease.js';
import { SWEEP_INTERVAL_MS } from './sweep.js';

const FEED_CHECK_MS = 60_000;

/** A change that the feed has yet to follow to its end. Each has a key of its own, so writers never contend. */
export interface Note {
  id: string;
  kind: TableChange['kind'] | 'judged';
  /** Milliseconds since 1970. */
  at: number;
}

export const notesIn = (store: Store): Documents<Note> => store.documents('feed-notes.v1');

export function listenForChanges(tablekin: Tablekin, wanted: () => Promise<boolean>, noted?: () => void): void {
  const notes = notesIn(tablekin.store);
  const note = async ({ id, kind }: Omit<Note, 'at'>): Promise<void> => {
    if (!(await wanted())) return;
    await notes.add({ id, kind, at: Date.now() });
    noted?.();
  };
  tablekin.indexer.onChange(note);
  tablekin.feedback.onChange(async (ids) => void (await Promise.all(ids.map((id) => note({ id, kind: 'judged' })))));
}

/**
 * For a process that runs no feed: leaves its changes in the store for the process that does. Where no feed has run
 * lately it leaves nothing, because one that starts after so long goes through every table anyway.
 */
export function noteChanges(tablekin: Tablekin): void {
  let feedSeenAt = -Infinity;
  listenForChanges(tablekin, async () => {
    if (performance.now() - feedSeenAt < FEED_CHECK_MS) return true;
    const ranAt = await feedLastRanAt(tablekin.store);
    if (ranAt === null || Date.now() - ranAt > 2 * SWEEP_INTERVAL_MS) return false;
    feedSeenAt = performance.now();
    return true;
  });
}
