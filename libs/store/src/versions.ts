import type { TableStamp } from './store.js';

type Rank = Pick<TableStamp, 'version' | 'deleted'>;

/** Whether the stored stamp makes a write stale. Between equal versions a delete wins, whichever came first. */
export function outranks(stored: Rank, write: Rank): boolean {
  return stored.version > write.version || (stored.version === write.version && stored.deleted && !write.deleted);
}

export function tombstone(id: string, version: number): TableStamp {
  return { id, version, deleted: true, source: null, fingerprint: null, digest: '' };
}
