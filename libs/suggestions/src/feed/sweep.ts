import type { Documents, Store } from '#libs/store';
import { indexName } from '#libs/tables';

export const SWEEP_INTERVAL_MS = 86_400_000;

const CHECK_MS = 1000;
const KEY = 'last';

interface SweepRecord {
  /** The index and the sinks that it was for. */
  purpose: string;
  /** When it began, in milliseconds since 1970. */
  at: number;
}

/**
 * Goes through every table: for a new model or a new sink, and once a day for the rare change that the search around a
 * landed table does not reach.
 */
export class Sweep {
  private readonly documents: Documents<SweepRecord>;
  private last: SweepRecord | null = null;
  private current: (SweepRecord & { ids: string[] }) | null = null;
  private checkedAt = -Infinity;

  constructor(
    private readonly store: Store,
    private readonly sinkNames: string[],
    private readonly publishedIds: () => Iterable<string>,
  ) {
    this.documents = store.documents('feed-sweep.v1');
  }

  async load(): Promise<void> {
    this.last = await this.documents.get(KEY);
  }

  /** Until then, a table that was never published may be an old one. */
  get hasFinishedOnce(): boolean {
    return this.last !== null;
  }

  /** The next tables to check, if a sweep is due. Asking again says that the earlier ones are done. */
  async next(count: number): Promise<string[]> {
    if (this.current?.ids.length === 0) {
      const { purpose, at } = this.current;
      await this.documents.put(KEY, { purpose, at });
      [this.last, this.current] = [{ purpose, at }, null];
    }
    if (performance.now() - this.checkedAt > CHECK_MS) await this.beginIfDue();
    return this.current?.ids.splice(-count) ?? [];
  }

  private async beginIfDue(): Promise<void> {
    this.checkedAt = performance.now();
    const { live } = await this.store.state();
    if (!live) return;
    const [purpose, at] = [JSON.stringify([indexName(live), ...this.sinkNames.toSorted()]), Date.now()];
    const latest = this.current ?? this.last;
    if (latest?.purpose === purpose && (this.current || at - latest.at < SWEEP_INTERVAL_MS)) return;
    // Until this one ends the topic is a mix, so the last one must not pass for current after a switch back.
    if (this.last) await this.documents.put(KEY, { ...this.last, purpose: '' });
    const ids = new Set(this.publishedIds());
    for await (const { id, deleted } of this.store.index(live).stamps()) if (!deleted) ids.add(id);
    this.current = { purpose, at, ids: [...ids] };
  }
}
