import { measure, stopwatch, TablekinError } from '#libs/common';
import type { Indexer, Indexes, TableUpsert } from '#libs/indexing';
import type { TableIndex } from '#libs/store';
import type { SignedTable, TableFilter, TableRecord } from '#libs/tables';
import { columnPosition } from './column-position.js';
import type { Feedback, Verdict } from './feedback.js';
import type { Matcher, QueryNotes } from './matcher.js';
import { review } from './review.js';
import { Shortlist } from './shortlist.js';
import { ViewerLake } from './viewer-lake.js';
import { required, seesEverything, type Viewer } from './viewer.js';
import { type Comparison, detailOf, suggestionOf, type Suggestions, summaryOf } from './views.js';

export const DEFAULT_K = 10;
export const MAX_K = 100;

type SentTable = Pick<TableUpsert, 'content' | 'name'>;

/** The verdicts, corrections and lineage of a query table. The id is null for a table sent in a request. */
interface Said {
  id: string | null;
  verdicts: Map<string, Verdict>;
  notes: QueryNotes;
}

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
    const said = this.saidOf(id);
    return this.indexes.read(async (index) => {
      const [entry] = await index.get([id]);
      const viewer = options.viewer ?? {};
      if (!entry && this.indexer.isPending(id) && seesEverything(viewer)) {
        throw new TablekinError('not-found', 'table_pending', `${id} is still being indexed`);
      }
      return this.suggest(index, await required(id, entry, viewer), said, options);
    });
  }

  /** For a table that is sent rather than stored. A location must be in the allowlist. */
  forContent(query: SentTable, options: SuggestOptions = {}): Promise<Suggestions> {
    return this.indexes.read(async (index) => {
      const table = await this.indexer.signContent(query, index.spec);
      // A sent table has no id of its own, so a stored table that shares its name is still a candidate.
      return this.suggest(
        index,
        table,
        this.saidOf(query.content.kind === 'location' ? table.table.id : null),
        options,
      );
    });
  }

  /** For each table at a location that the operator named. Nothing is stored. */
  forLocation(location: string, options: SuggestOptions = {}): Promise<Suggestions[]> {
    return this.indexes.read(async (index) => {
      const results: Suggestions[] = [];
      for (const table of await this.indexer.signLocation(location, index)) {
        results.push(await this.suggest(index, table, this.saidOf(table.table.id), options));
      }
      return results;
    });
  }

  /** Two stored tables side by side, with their profiles. */
  compare(id: string, otherId: string, viewer: Viewer = {}): Promise<Comparison> {
    return this.indexes.read(async (index) => {
      const [query, candidate] = await requiredAll([id, otherId], viewer, (each) => index.getWithSketch(each));
      const searcher = await this.matcher.searcher(index.spec);
      const { verdicts, notes } = await this.saidOf(id);
      const [match] = await this.matcher.reviewer(index, query, notes).review([searcher.compare(query, candidate)]);
      const accepted = verdicts.get(otherId) === 'accepted';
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
    const [table, other] = await this.records([id, otherId], viewer);
    const candidate = pair.candidate === null ? null : columnPosition(other, pair.candidate);
    await this.matcher.corrections.set(table, other, { query: columnPosition(table, pair.query), candidate });
  }

  /** Removes users' corrections to the column pairs of two tables. */
  async resetPairs(id: string, otherId: string, viewer: Viewer = {}): Promise<void> {
    await this.records([id, otherId], viewer);
    await this.matcher.corrections.reset(id, otherId);
  }

  private async records(ids: string[], viewer: Viewer): Promise<TableRecord[]> {
    const found = await this.indexes.read((index) =>
      requiredAll(ids, viewer, async (id) => (await index.get([id]))[0]),
    );
    return found.map(({ table }) => table);
  }

  /** Called before the index is looked up, so that a remote store answers both in one request. */
  private saidOf(id: string | null): Promise<Said> {
    const verdicts = id === null ? new Map<string, Verdict>() : this.feedback.verdictsOn(id);
    const said = Promise.all([verdicts, this.matcher.notesOn(id)]).then(([verdicts, notes]) => ({
      id,
      verdicts,
      notes,
    }));
    // If the query fails first, nothing awaits this promise, so its rejection must not count as unhandled.
    said.catch(() => undefined);
    return said;
  }

  private async suggest(
    index: TableIndex,
    query: SignedTable,
    said: Promise<Said>,
    { k = DEFAULT_K, all = false, filter = {}, viewer = {}, rankOnly = false }: SuggestOptions,
  ): Promise<Suggestions> {
    if (!Number.isInteger(k) || k < 1 || k > MAX_K) {
      throw new TablekinError('invalid', 'invalid_request', `k: expected a whole number from 1 to ${MAX_K}`);
    }
    const elapsed = stopwatch();
    const { id, verdicts, notes } = await said;
    const lake = new ViewerLake(index, viewer, filter, id ?? undefined);
    const searcher = await this.matcher.searcher(index.spec);
    const ranking = await searcher.rank(query, lake);
    const shortlist = new Shortlist({ ranking, lake, verdicts }, k, all);
    const listed = rankOnly
      ? (await shortlist.ranked()).map((match) => review(query.table, match, {}))
      : await shortlist.reviewed(this.matcher.reviewer(index, query, notes));

    measure({ type: 'query', seconds: elapsed(), candidates: lake.retrieved });
    measure({ type: 'stage', stage: 'search', seconds: elapsed() });
    const suggestions = listed.map((match) => suggestionOf(query.table, match, shortlist.isAccepted(match)));
    return { table: summaryOf(query.table), model: index.spec.model, suggestions };
  }
}

/** Checked in order, so that the error does not reveal whether a table is hidden or absent. */
async function requiredAll<T extends SignedTable>(
  ids: string[],
  viewer: Viewer,
  read: (id: string) => Promise<T | null | undefined>,
): Promise<T[]> {
  const found = await Promise.all(ids.map(read));
  const tables: T[] = [];
  for (const [at, id] of ids.entries()) tables.push(await required(id, found[at], viewer));
  return tables;
}
