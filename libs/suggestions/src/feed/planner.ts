import {
  forEachConcurrently,
  hashText,
  isRetryable,
  type Logger,
  measure,
  messageOf,
  TablekinError,
} from '#libs/common';
import { DEFAULT_K, MAX_K, type SuggestionService, type SuggestOptions } from '../suggestion-service.js';
import type { TableDirectory } from '../table-directory.js';
import type { Suggestions } from '../views.js';
import type { Change, Inbox } from './inbox.js';
import { takeFrom } from './sink-sender.js';
import type { Sweep } from './sweep.js';
import { SCORE_SLACK, type UpdateLog } from './update-log.js';

const AT_ONCE = 4;

// The tables around a change are checked once changes pause, or the first has waited this long.
const SETTLE_MS = 250;
const MAX_SETTLE_MS = 5000;

/** A wide search around one table costs about as much as checking this many. */
const CHECKS_PER_WIDE_SEARCH = 4;

export interface PlannerParts {
  tables: TableDirectory;
  suggestions: SuggestionService;
  logger: Logger;
}

export type Step = 'change' | 'sweep' | 'idle';

/**
 * Decides whose suggestions to work out next. A changed table comes first, then the tables whose lists it may enter or
 * leave. Its notes go only after both, so all of this can live in memory: after a crash it is simply done again.
 */
export class Planner {
  /** When each table's last search began, by `performance.now()`. */
  private readonly checkedAt = new Map<string, number>();
  private landed: Change[] = [];
  private toExplore: Change[] = [];
  private readonly toCheck = new Set<string>();
  private readonly toDiscard = new Set<string>();

  constructor(
    private readonly parts: PlannerParts,
    private readonly inbox: Inbox,
    private readonly log: UpdateLog,
    private readonly sweep: Sweep,
  ) {}

  /** Does a small piece of the most urgent work. After it throws, the planner must not be used again. */
  async step(): Promise<Step> {
    const atOnce = this.inbox.flooded ? 1 : AT_ONCE;
    const all = <T>(items: T[], work: (item: T) => Promise<unknown>): Promise<void> =>
      forEachConcurrently(items, atOnce, async (item) => void (await work(item)));
    const changes = await this.inbox.take(atOnce);
    if (changes.length > 0) await all(changes, (change) => this.land(change));
    else if (this.toExplore.length > 0) await this.explore(this.toExplore.pop()!);
    else if (this.toCheck.size > 0) await all(takeFrom(this.toCheck, atOnce), (id) => this.check(id));
    else if (this.toDiscard.size > 0) await all(takeFrom(this.toDiscard, atOnce), (key) => this.inbox.discard(key));
    else if (this.hasSettled()) this.planAround(this.landed.splice(0));
    else {
      const ids = this.inbox.isEmpty ? await this.sweep.next(atOnce) : [];
      await all(ids, (id) => this.check(id));
      return ids.length > 0 ? 'sweep' : 'idle';
    }
    return 'change';
  }

  private hasSettled(): boolean {
    const [first] = this.landed;
    return first && (this.inbox.quietForMs >= SETTLE_MS || performance.now() - first.seenAt >= MAX_SETTLE_MS);
  }

  private async land(change: Change): Promise<void> {
    const published = await this.check(change.id, change.kinds.has('created'));
    if (published) measure({ type: 'landing', source: 'feed', seconds: Math.max(0, Date.now() - change.at) / 1000 });
    this.landed.push(change);
  }

  private planAround(landed: Change[]): void {
    for (const key of landed.flatMap(({ noteKeys }) => noteKeys)) this.toDiscard.add(key);
    // A verdict changes only its two tables' lists.
    const changes = landed.filter(({ kinds }) => kinds.size > 1 || !kinds.has('judged'));
    const seenAt = changes.reduce((latest, change) => Math.max(latest, change.seenAt), -Infinity);
    const outdated = [...this.log.published].filter(([id]) => this.wasCheckedBefore(id, seenAt));
    const checkAll = outdated.length <= changes.length * CHECKS_PER_WIDE_SEARCH;
    const changed = new Set(changes.map(({ id }) => hashText(id)));
    for (const [id, { listed }] of outdated) {
      if (checkAll || listed.some((hash) => changed.has(hash))) this.toCheck.add(id);
    }
    if (!checkAll) this.toExplore = changes;
  }

  /** Finds the lists that a table may enter. They are more than those on its own list, which holds only the best. */
  private async explore({ id, seenAt }: Change): Promise<void> {
    const around = await this.search(id, { k: MAX_K, all: true, rankOnly: true });
    around?.suggestions.forEach(({ table, score, confident }, rank) => {
      const { scores, hasRepeats } = this.log.published.get(table.id) ?? {};
      // A pair scores a little differently from its two sides, so this errs towards checking.
      const beatsLast =
        scores && (scores.length < DEFAULT_K || hasRepeats || score >= Math.min(...scores) - SCORE_SLACK);
      const mayEnter = beatsLast && (confident || rank < DEFAULT_K);
      if (mayEnter && this.wasCheckedBefore(table.id, seenAt)) this.toCheck.add(table.id);
    });
  }

  private wasCheckedBefore(id: string, time: number): boolean {
    return (this.checkedAt.get(id) ?? -Infinity) < time;
  }

  /** @returns Whether the table has a new update. */
  private async check(id: string, created = false): Promise<boolean> {
    this.checkedAt.set(id, performance.now());
    this.toCheck.delete(id);
    const table = await this.parts.tables.find(id);
    if (!table) {
      this.checkedAt.delete(id);
      return this.log.record(id, null, false);
    }
    const suggestions = await this.search(id);
    const isNew = !this.log.published.has(id) && (created || this.sweep.hasFinishedOnce);
    return suggestions !== null && this.log.record(id, { table, suggestions }, isNew);
  }

  /** Null for a table that is gone, whose own note follows, and for one that must not hold up the rest. */
  private async search(id: string, options?: SuggestOptions): Promise<Suggestions | null> {
    try {
      return await this.parts.suggestions.forTable(id, options);
    } catch (error) {
      if (isRetryable(error)) throw error;
      const gone = error instanceof TablekinError && error.kind === 'not-found';
      if (!gone) this.parts.logger.error('Cannot work out suggestions', { id, reason: messageOf(error) });
      return null;
    }
  }
}
