import { nameOf } from '../signing/names.js';
import { sigmoid, sumOf } from '../vectors.js';
import { align, possiblePairs, type ScoredPair } from './alignment.js';
import { CommonColumns } from './common-columns.js';
import type { Judged } from './context.js';
import { meaningCosines } from './likeness.js';
import type { Network, Networks } from './network.js';
import { OverlapIndex } from './overlaps.js';
import type { Grid } from './pair-features.js';
import type { Column, Profile } from './profile.js';
import { COLUMN_FEATURES, columnFeatures, tableFeatures } from './table-features.js';

/** Keeps a ratio of weights finite when none of a table's columns is informative. */
const LEAST_WEIGHT = 0.1;

export interface Comparison extends Judged {
  candidate: Profile;
  grid: Pick<Grid, 'ours' | 'theirs'>;
  pairs: ScoredPair[];
  /** In the order of TABLE_FEATURES. */
  features: number[];
}

/**
 * Leaves out a column if the other table has one of the same name that is not among its sampled columns. Such a column
 * is no evidence either way.
 */
function judgeable(own: Profile, other: Profile): Column[] {
  if (other.columns.length === other.table.columns.length || !other.named) return own.columns;
  const names = new Set(other.table.columns.map((name) => nameOf(name)?.joined));
  for (const { name } of other.columns) names.delete(name?.joined);
  const kept = own.columns.filter(({ name }) => !name || !names.has(name.joined));
  return kept.length > 0 ? kept : own.columns;
}

/** Compares one query with one candidate after another. */
export class Comparer {
  readonly common: CommonColumns;
  private readonly index: OverlapIndex;
  private readonly queryWeights: number[];
  private readonly scratch = new Float32Array(COLUMN_FEATURES.length);

  /** @param nearest The query's nearest tables, which show the columns that are common in its lake. */
  constructor(
    readonly query: Profile,
    private readonly ranker: Networks<Network>,
    nearest: Profile[] = [],
  ) {
    this.index = new OverlapIndex(query.columns);
    this.common = new CommonColumns([query, ...nearest]);
    this.queryWeights = this.weightsOf(query.columns);
  }

  compare(candidate: Profile): Comparison {
    const grid = gridOf(this.query, candidate, this.index);
    const possible = possiblePairs(grid);
    const pairs = align(grid, possible, this.ranker.columnPair);
    const features = tableFeatures([this.query, candidate], { grid, possible, pairs }, this.common);
    const logOdds = this.ranker.tablePair.run(this.pooledEvidence(grid, pairs).concat(features))[0];
    return { candidate, grid, pairs, features, directions: candidate.directions, logOdds };
  }

  /**
   * Sums each kind of evidence in three ways: as a share of the table with less column weight, as a share of the other
   * table, and as a total squashed into [0, 1). `models.py` does the same.
   */
  private pooledEvidence({ ours, theirs }: Grid, pairs: ScoredPair[]): number[] {
    const { pairEvidence } = this.ranker;
    const kinds = pairEvidence.outputs;
    const ourWeights = ours === this.query.columns ? this.queryWeights : this.weightsOf(ours);
    const theirWeights = this.weightsOf(theirs);
    const pooled = Array<number>(3 * kinds).fill(0);
    for (const { row, column, features, chance } of pairs) {
      const weight = (chance * (ourWeights[row] + theirWeights[column])) / 2;
      const logits = pairEvidence.run(features);
      for (let kind = 0; kind < kinds; kind++) pooled[kind] += weight * sigmoid(logits[kind]);
    }
    const ourTotal = LEAST_WEIGHT + sumOf(ourWeights, (weight) => weight);
    const theirTotal = LEAST_WEIGHT + sumOf(theirWeights, (weight) => weight);
    for (let kind = 0; kind < kinds; kind++) {
      const sum = pooled[kind];
      pooled[kind] = sum / Math.min(ourTotal, theirTotal);
      pooled[kinds + kind] = sum / Math.max(ourTotal, theirTotal);
      pooled[2 * kinds + kind] = sum / (1 + sum);
    }
    return pooled;
  }

  private weightsOf(columns: Column[]): number[] {
    const { columnWeight } = this.ranker;
    return columns.map((column) => sigmoid(columnWeight.run(columnFeatures(column, this.common, this.scratch))[0]));
  }
}

/**
 * The next call overwrites the grid's arrays.
 * @param index Covers all of the query's columns.
 */
export function gridOf(query: Profile, candidate: Profile, index: OverlapIndex): Grid {
  const [ours, theirs] = [judgeable(query, candidate), judgeable(candidate, query)];
  return {
    ours,
    theirs,
    overlaps: (ours.length === query.columns.length ? index : new OverlapIndex(ours)).against(theirs),
    meanings: meaningCosines(ours, theirs),
  };
}
