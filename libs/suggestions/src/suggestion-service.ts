import { measure, stopwatch, TablekinError } from '#libs/common';
import type { Indexer, Indexes, TableUpsert, TransientTable } from '#libs/indexing';
import { type Match, openSearcher, type Retrieve, type Searcher } from '#libs/search';
import { type Dialect, unionSql } from '#libs/sql';
import type { TableIndex } from '#libs/store';
import { indexName, type IndexSpec, matchesFilter, type SignedTable, type TableFilter } from '#libs/tables';
import type { Feedback, Verdict } from './feedback.js';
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
}

/** Finds the tables that one table can be unioned with, and how. */
export class SuggestionService {
  private readonly searchers = new Map<string, Promise<Searcher>>();

  constructor(
    private readonly indexes: Indexes,
    private readonly indexer: Indexer,
    private readonly feedback: Feedback,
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
      const match = (await this.searcher(index.spec)).compare(query, candidate);
      const accepted = (await this.feedback.verdictsOn(id)).get(otherId) === 'accepted';
      return {
        query: detailOf(query, viewer.values ?? false),
        candidate: detailOf(candidate, viewer.values ?? false),
        suggestion: suggestionOf(query.table, match, accepted),
      };
    });
  }

  /** The `UNION ALL` statement that stacks stored tables under the columns of the first. */
  union(
    first: { id: string } | { location: string } | SentTable,
    ids: string[],
    dialect: Dialect,
    viewer: Viewer = {},
  ): Promise<string> {
    return this.indexes.read(async (index) => {
      const [query] =
        'content' in first
          ? [await this.indexer.signContent(first, index.spec)]
          : await ('id' in first
              ? storedWithSketches(index, [first.id], viewer)
              : this.indexer.signLocation(first.location, index));
      const searcher = await this.searcher(index.spec);
      const others = await storedWithSketches(index, [...new Set(ids)], viewer);
      const aligned = others.map((other) => ({ ...other, pairs: searcher.compare(query, other).columns }));
      return unionSql(query, aligned, dialect);
    });
  }

  private async suggest(
    index: TableIndex,
    query: SignedTable,
    { k = DEFAULT_K, all = false, filter = {}, viewer = {} }: SuggestOptions,
    hasOwnId = true,
  ): Promise<Suggestions> {
    if (!Number.isInteger(k) || k < 1 || k > MAX_K) {
      throw new TablekinError('invalid', 'invalid_request', `k: expected a whole number from 1 to ${MAX_K}`);
    }
    const elapsed = stopwatch();
    const verdicts = hasOwnId ? await this.feedback.verdictsOn(query.table.id) : new Map<string, Verdict>();
    const judged = (verdict: Verdict): string[] => [...verdicts.keys()].filter((id) => verdicts.get(id) === verdict);
    const hidden = new Set(hasOwnId ? [query.table.id, ...judged('dismissed')] : []);
    const scope = narrowed(filter, viewer);

    let candidates = 0;
    const retrieve: Retrieve = async (vector, limit) => {
      for (let asked = limit + hidden.size; ; asked *= 4) {
        const found = await index.nearest(vector, asked, scope);
        const shown = await onlyVisible(
          viewer,
          found.filter(({ table }) => !hidden.has(table.id)),
        );
        if (shown.length < limit && found.length === asked && asked < MAX_RETRIEVED) continue;
        candidates += Math.min(limit, shown.length);
        return shown.slice(0, limit);
      }
    };

    const searcher = await this.searcher(index.spec);
    const found = await searcher.search(query, retrieve, { k, all });
    const acceptedIds = judged('accepted');
    const accepted = (acceptedIds.length > 0 ? await onlyVisible(viewer, await index.get(acceptedIds)) : [])
      .filter(({ table }) => matchesFilter(table, scope))
      .map((entry) => found.find(({ table }) => table.id === entry.table.id) ?? searcher.compare(query, entry));
    const suggestions = withAccepted(found, accepted, k).map((match) =>
      suggestionOf(query.table, match, accepted.includes(match)),
    );

    measure({ type: 'query', seconds: elapsed(), candidates });
    measure({ type: 'stage', stage: 'search', seconds: elapsed() });
    return { table: summaryOf(query.table), model: index.spec.model, suggestions };
  }

  private searcher(spec: IndexSpec): Promise<Searcher> {
    const searcher = this.searchers.get(indexName(spec)) ?? openSearcher(spec);
    this.searchers.set(indexName(spec), searcher);
    return searcher;
  }
}

function storedWithSketches(index: TableIndex, ids: string[], viewer: Viewer): Promise<TransientTable[]> {
  return Promise.all(ids.map(async (id) => required(id, await index.getWithSketch(id), viewer)));
}

/** A pair that a user accepted keeps its place among the k, whatever the model makes of it. */
function withAccepted(found: Match[], accepted: Match[], k: number): Match[] {
  if (accepted.length === 0) return found;
  const kept = [...accepted, ...found.filter((match) => !accepted.includes(match))].slice(0, k);
  return kept.sort((a, b) => b.score - a.score);
}
