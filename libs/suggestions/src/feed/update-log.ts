import { createHash } from 'node:crypto';
import { hashText } from '#libs/common';
import type { Documents, Store } from '#libs/store';
import type { TableRecord } from '#libs/tables';
import type { Suggestions } from '../views.js';
import type { SuggestionUpdate } from './sink.js';

/** A table with its confident suggestions, or null once it is deleted. */
export type Current = { table: TableRecord; suggestions: Suggestions } | null;

/** Every table nearby sways a score a little. A smaller move than this is no news. */
export const SCORE_SLACK = 0.05;

/** What the planner needs to know of a table's last update. It is kept in memory for every table. */
interface Published {
  /** Of the update without its scores. */
  digest: string;
  /** In the order of their tables' ids. */
  scores: number[];
  /** Hashes of the ids that it names. A collision costs one needless check. */
  listed: number[];
  /** Whether it names a table that brings no new rows, whose place any other may take. */
  hasRepeats?: boolean;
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
  if (!current) return { digest: DELETED, scores: [], listed: [], sinks };
  const suggestions = current.suggestions.suggestions.toSorted((a, b) => (a.table.id < b.table.id ? -1 : 1));
  const facts = [current.table.digest, { ...current.suggestions, suggestions }];
  const text = JSON.stringify(facts, (key, value: unknown) => (key === 'score' ? undefined : value));
  return {
    digest: createHash('sha256').update(text).digest('base64url').slice(0, 22),
    scores: suggestions.map(({ score }) => score),
    listed: suggestions.flatMap(({ table, group }) => [table, ...(group?.others ?? [])].map(({ id }) => hashText(id))),
    hasRepeats: suggestions.some(({ repeats }) => repeats),
    sinks,
  };
}

const isAlike = (a: Published, b: Published): boolean =>
  a.digest === b.digest && a.scores.every((score, i) => Math.abs(score - b.scores[i]) < SCORE_SLACK);

/**
 * Each table's last update, and the sinks that are still owed it. Both change in one write, so a crash loses nothing,
 * and a sink that falls behind is owed only the latest.
 */
export class UpdateLog {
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
    const have = before && isAlike(before, after) ? before.sinks : [];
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
      if (!isAlike(stored, entry)) owed.push([sink, entry.current === null && stored.current !== null]);
      if (owed.length > 0) return { ...stored, owed };
      return stored.digest === DELETED ? null : { ...stored, owed, current: null };
    });
  }

  private remember(id: string, { digest, scores, listed, hasRepeats, sinks, owed }: Entry): void {
    if (digest === DELETED) this.published.delete(id);
    else this.published.set(id, { digest, scores, listed, hasRepeats, sinks });
    for (const [sink] of owed) this.onOwed(sink, id);
  }
}
