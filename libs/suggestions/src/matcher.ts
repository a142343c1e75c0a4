import { type Match, openSearcher, type Searcher } from '#libs/search';
import type { TableIndex } from '#libs/store';
import { indexName, type IndexSpec, type Sketch, type TableRecord } from '#libs/tables';
import type { Lineage } from './lineage.js';
import { type PairCorrections, positionsOf } from './pair-corrections.js';
import { review, type ReviewedMatch } from './review.js';
import { SketchCache } from './sketch-cache.js';

/** Has the model's judgement of tables, and adds what is known of them besides. */
export class Matcher {
  private readonly searchers = new Map<string, Promise<Searcher>>();
  private readonly sketches = new SketchCache();

  constructor(
    readonly corrections: PairCorrections,
    readonly lineage: Lineage,
  ) {}

  searcher(spec: IndexSpec): Promise<Searcher> {
    const searcher = this.searchers.get(indexName(spec)) ?? openSearcher(spec);
    this.searchers.set(indexName(spec), searcher);
    return searcher;
  }

  /** @param hasOwnId False for a table that was sent, of which nobody can have said anything. */
  async review(
    index: TableIndex,
    { table: query, sketch }: { table: TableRecord; sketch?: Sketch },
    matches: Match[],
    hasOwnId = true,
  ): Promise<ReviewedMatch[]> {
    if (matches.length === 0) return [];
    const [corrected, kinship, ours, ...theirs] = await Promise.all([
      hasOwnId ? this.corrections.on(query.id) : undefined,
      hasOwnId ? this.lineage.among([query.id, ...matches.map(({ table }) => table.id)]) : undefined,
      sketch ?? this.sketches.of(index, query),
      ...matches.map(({ table }) => this.sketches.of(index, table)),
    ]);
    return matches.map((match, i) =>
      review(query, match, {
        sketches: ours && theirs[i] && [ours, theirs[i]],
        corrections: positionsOf(corrected?.get(match.table.id) ?? [], query.columns, match.table.columns),
        lineage: kinship?.(query.id, match.table.id),
      }),
    );
  }
}
