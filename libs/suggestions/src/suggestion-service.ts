import { measure, stopwatch, TablekinError } from '#libs/common';
import type { Indexer, Indexes, TableUpsert, TransientTable } from '#libs/indexing';
import type { Match, Retrieve } from '#libs/search';
import type { TableIndex } from '#libs/store';
import { matchesFilter, type SignedTable, type TableFilter, type TableRecord } from '#libs/tables';
import { columnPosition } from './column-position.js';
import type { Feedback, Verdict } from './feedback.js';
import { newRowsFirst, placesForRepeats, withAccepted, withoutDismissed } from './listing.js';
import type { Matcher } from './matcher.js';
import { review, type ReviewedMatch } from './review.js';
import { narrowed, onlyVisible, required, seesEverything, type Viewer } from './viewer.js';
import { type Comparison, detailOf, suggestionOf, type Suggestions, summaryOf } from './views.js';

export const DEFAULT_K = 10;
export const MAX_K = 100;

/** How far a search goes in looking for tables that a host's own check lets through. */
const MAX_RETRIEVED = 4096;

type SentTable = Pick<TableUpsert, 'content' | 'name'>;

export interface SuggestOptions {
  k?: number;
  /** Fill up to k with unconfident suggestions. */
  all?: boolean;
  filter?: TableFilter;
  viewer?: Viewer;
  /** For a caller that wants only the model's order and scores. It opens no sketch, and leaves overlaps unknown. */
  rankOnly?: boolean;
}

/** Finds the tables that one table can be unioned with, and how. */
export class SuggestionService {
  constructor(
    private readonly indexes: Indexes,
    private readonly indexer: Indexer,
    private readonly feedback: Feedback,
    private readonly matcher: Matcher,
  ) {}

  forTable(id: string, options: SuggestOptions = {}): Promise<Suggestions> {
    return this.indexes.read(async (index) => {
      const [entry] = await index.get([id]);
      const viewer = options.viewer ?? {};
      if (!entry && this.indexer.isPending(id) && seesEverything(viewer)) {
        throw new TablekinError('not-found', 'table_pending', `${id} is still being indexed`);
      }
      return this.suggest(index, await required(id, entry, viewer), options);
    });
  }

  /** For a table that is sent rather than stored. A location must be in the allowlist. */
  forContent(query: SentTable, options: SuggestOptions = {}): Promise<Suggestions> {
    return this.indexes.read(async (index) => {
      const table = await this.indexer.signContent(query, index.spec);
      // A sent table has no id of its own, so a stored table that shares its name is still a candidate.
      return this.suggest(index, table, options, query.content.kind === 'location');
    });
  }

  /** For each table at a location that the operator named. Nothing is stored. */
  forLocation(location: string, options: SuggestOptions = {}): Promise<Suggestions[]> {
    return this.indexes.read(async (index) => {
      const results: Suggestions[] = [];
      for (const table of await this.indexer.signLocation(location, index)) {
        results.push(await this.suggest(index, table, options));
      }
      return results;
    });
  }

  /** Two stored tables side by side, with their profiles. */
  compare(id: string, otherId: string, viewer: Viewer = {}): Promise<Comparison> {
    return this.indexes.read(async (index) => {
      const [query, candidate] = await storedWithSketches(index, [id, otherId], viewer);
      const searcher = await this.matcher.searcher(index.spec);
      const [match] = await this.matcher.review(index, query, [searcher.compare(query, candidate)]);
      const accepted = (await this.feedback.verdictsOn(id)).get(otherId) === 'accepted';
      return {
        query: detailOf(query, viewer.values ?? false),
        candidate: detailOf(candidate, viewer.values ?? false),
        suggestion: suggestionOf(query.table, match, accepted),
      };
    });
  }

  /** Sets the partner of one of a table's columns in another table, or with null says that it has none there. */
  async correctPair(
    id: string,
    otherId: string,
    pair: { query: string | number; candidate: string | number | null },
    viewer: Viewer = {},
  ): Promise<void> {
    const [table, other] = await this.indexes.read((index) => storedRecords(index, [id, otherId], viewer));
    const candidate = pair.candidate === null ? null : columnPosition(other, pair.candidate);
    await this.matcher.corrections.set(table, other, { query: columnPosition(table, pair.query), candidate });
  }

  /** Forgets what people have said of two tables' pairs. */
  async resetPairs(id: string, otherId: string, viewer: Viewer = {}): Promise<void> {
    await this.indexes.read((index) => storedRecords(index, [id, otherId], viewer));
    await this.matcher.corrections.reset(id, otherId);
  }

  private async suggest(
    index: TableIndex,
    query: SignedTable,
    { k = DEFAULT_K, all = false, filter = {}, viewer = {}, rankOnly = false }: SuggestOptions,
    hasOwnId = true,
  ): Promise<Suggestions> {
    if (!Number.isInteger(k) || k < 1 || k > MAX_K) {
      throw new TablekinError('invalid', 'invalid_request', `k: expected a whole number from 1 to ${MAX_K}`);
    }
    const elapsed = stopwatch();
    const verdicts = hasOwnId ? await this.feedback.verdictsOn(query.table.id) : new Map<string, Verdict>();
    const judged = (verdict: Verdict): string[] => [...verdicts.keys()].filter((id) => verdicts.get(id) === verdict);
    const dismissed = new Set(judged('dismissed'));
    const scope = narrowed(filter, viewer);

    let candidates = 0;
    const retrieve: Retrieve = async (vector, limit) => {
      for (let asked = limit + 1; ; asked *= 4) {
        const found = await index.nearest(vector, asked, scope);
        const shown = await onlyVisible(
          viewer,
          found.filter(({ table }) => !hasOwnId || table.id !== query.table.id),
        );
        if (shown.length < limit && found.length === asked && asked < MAX_RETRIEVED) continue;
        candidates += Math.min(limit, shown.length);
        return shown.slice(0, limit);
      }
    };

    const searcher = await this.matcher.searcher(index.spec);
    const acceptedIds = judged('accepted');
    const acceptedTables = (
      acceptedIds.length > 0 ? await onlyVisible(viewer, await index.get(acceptedIds)) : []
    ).filter(({ table }) => matchesFilter(table, scope));
    const isAccepted = ({ table }: Match): boolean => acceptedTables.some((entry) => entry.table.id === table.id);
    const best = async (count: number): Promise<ReviewedMatch[]> => {
      // Dismissed tables are searched too, since only then is it known which runs they stand for.
      const found = withoutDismissed(
        await searcher.search(query, retrieve, { k: count + dismissed.size, all }),
        dismissed,
      );
      const accepted = acceptedTables.map(
        (entry) => found.find(({ table }) => table.id === entry.table.id) ?? searcher.compare(query, entry),
      );
      const matches = withAccepted(found, accepted, count);
      if (rankOnly) return matches.map((match) => review(query.table, match, {}));
      return this.matcher.review(index, query, matches, hasOwnId);
    };

    let matches = await best(k);
    // While repeats take more than their places, look further down for tables with new rows.
    for (let asked = k; !all && matches.length === asked && asked < MAX_K;) {
      if (matches.filter(({ repeats }) => !repeats).length >= k - placesForRepeats(k) || rankOnly) break;
      asked = Math.min(MAX_K, asked * 4);
      matches = await best(asked);
    }
    const listed = rankOnly ? matches : newRowsFirst(matches, isAccepted, k);

    measure({ type: 'query', seconds: elapsed(), candidates });
    measure({ type: 'stage', stage: 'search', seconds: elapsed() });
    const suggestions = listed.map((match) => suggestionOf(query.table, match, isAccepted(match)));
    return { table: summaryOf(query.table), model: index.spec.model, suggestions };
  }
}

/** Checked in order, so that the error does not tell a hidden table from an absent one. */
async function storedWithSketches(index: TableIndex, ids: string[], viewer: Viewer): Promise<TransientTable[]> {
  const found = await Promise.all(ids.map((id) => index.getWithSketch(id)));
  const tables: TransientTable[] = [];
  for (const [at, id] of ids.entries()) tables.push(await required(id, found[at], viewer));
  return tables;
}

function storedRecords(index: TableIndex, ids: string[], viewer: Viewer): Promise<TableRecord[]> {
  return Promise.all(ids.map(async (id) => (await required(id, (await index.get([id]))[0], viewer)).table));
}
