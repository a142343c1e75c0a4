import type { Neighbour, SignedTable, TableRecord } from '#libs/tables';

export type MatchReason = 'name' | 'values' | 'meaning' | 'format' | 'range';

/** Two columns that line up. The numbers are positions in each table's `columns`. */
export interface ColumnPair {
  query: number;
  candidate: number;
  score: number;
  reasons: MatchReason[];
  /** False when a person should check it. */
  sure: boolean;
}

export interface Alignment {
  /** One to one, in the query's column order. */
  columns: ColumnPair[];
  /** The columns of each table that have no partner. */
  leftover: { query: number[]; candidate: number[] };
}

export interface Match extends Alignment {
  table: TableRecord;
  /** The chance, in [0, 1], that the two tables hold the same kind of rows. */
  score: number;
  confident: boolean;
  relation: 'union' | 'duplicate';
  /** Set on each of a run of snapshots. `others` are the members folded into this match rather than listed. */
  group?: { id: string; size: number; others: TableRecord[] };
}

/** Gives the nearest tables that may be suggested, most similar first; fewer than `limit` only if no more exist. */
export type Retrieve = (vector: Float32Array, limit: number) => Promise<Neighbour[]>;

export interface SearchOptions {
  k: number;
  /** Fill up to k with unconfident matches, and list each snapshot on its own. */
  all: boolean;
}

export interface Searcher {
  /** Best first, and at most k. */
  search(query: SignedTable, retrieve: Retrieve, options: SearchOptions): Promise<Match[]>;
  /** Judges one pair, whether or not a search would find it. */
  compare(query: SignedTable, candidate: SignedTable): Match;
}
