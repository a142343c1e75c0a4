import { createHash } from 'node:crypto';
import { hashText } from '#libs/common';
import type { Documents, Store } from '#libs/store';
import { DEFAULT_K, type Suggestions } from '#libs/suggestions';
import type { TableRecord } from '#libs/tables';
import type { SuggestionUpdate } from './sink.js';

/** A table with its confident suggestions, or null once it is deleted. */
export type Current = { table: TableRecord; suggestions: Suggestions } | null;

/** What the planner needs to know of a table's last update. It is kept in memory for every table. */
export interface Published {
  digest: string;
  /** Hashes of the ids that it names. A collision costs one needless check. */
  listed: number[];
  /** The score that a table must reach to get on the list. */
  floor: number;
  sinks: string[];
}

interface Entry extends Published {
  /** The sinks that have yet to take the update, and whether the table is new to each. */
  owed: [sink: string, isNew: boolean][];
  /** Kept only while it is owed. */
  current: Current;
}

const DELETED = 'deleted';

function summarise(current: Current, sinks: string[]): Published {
  if (!current) return { digest: DELETED, listed: [], floor: 0, sinks };
  const { suggestions } = current.suggestions;
  const text = JSON.stringify([current.table.digest, current.suggestions]);
  return {
    digest: createHash('sha256').update(text).digest('base64url').slice(0, 22),
    listed: suggestions.flatMap(({ table, group }) => [table, ...(group?.others ?? [])].map(({ id }) => hashText(id))),
    floor: suggestions.length < DEFAULT_K ? 0 : Math.min(...suggestions.map(({ score }) => score)),
    sinks,
  };
}

/**
 * Each table's last update, and the sinks that are still owed it. Both change in one write, so a crash loses nothing,
 * and a sink that falls behind is owed only the latest.
 */
export class Ledger {
  readonly published = new Map<string, Published>();
  private readonly documents: Documents<Entry>;

  constructor(
    store: Store,
    private readonly sinks: string[],
    private readonly onOwed: (sink: string, id: string) => void,
  ) {
    this.documents = store.documents('feed-ledger.v1');
  }

  async load(): Promise<void> {
    for await (const [id, entry] of this.documents.entries()) this.remember(id, entry);
  }

  /** Owes the update to each sink that does not have it. @returns False if all of them do. */
  async record(id: string, current: Current, isNew: boolean): Promise<boolean> {
    const [before, after] = [this.published.get(id), summarise(current, this.sinks)];
    const have = before?.digest === after.digest ? before.sinks : [];
    if ((!current && !before) || this.sinks.every((sink) => have.includes(sink))) return false;
    const entry = await this.documents.update(id, (stored) => {
      const earlier = new Map(stored?.owed);
      const owed = this.sinks
        .filter((sink) => !have.includes(sink) || earlier.has(sink))
        .map((sink): [string, boolean] => [sink, current !== null && (isNew || earlier.get(sink) === true)]);
      return { ...after, owed, current };
    });
    this.remember(id, entry!);
    return true;
  }

  /** Hands a sink what it is owed for one table, if anything, and strikes it off. */
  async settle(sink: string, id: string, deliver: (update: SuggestionUpdate) => Promise<void>): Promise<void> {
    const entry = await this.documents.get(id);
    const isNew = new Map(entry?.owed).get(sink);
    if (!entry || isNew === undefined) return;
    await deliver({ id, isNew, ...(entry.current ?? { table: null, suggestions: null }) });
    await this.documents.update(id, (stored) => {
      if (!stored) return null;
      const owed = stored.owed.filter(([name]) => name !== sink && this.sinks.includes(name));
      // A newer update came meanwhile. It is still owed, but the sink has now heard of the table.
      if (stored.digest !== entry.digest) owed.push([sink, entry.current === null && stored.current !== null]);
      if (owed.length > 0) return { ...stored, owed };
      return stored.digest === DELETED ? null : { ...stored, owed, current: null };
    });
  }

  private remember(id: string, { digest, listed, floor, sinks, owed }: Entry): void {
    if (digest === DELETED) this.published.delete(id);
    else this.published.set(id, { digest, listed, floor, sinks });
    for (const [sink] of owed) this.onOwed(sink, id);
  }
}
