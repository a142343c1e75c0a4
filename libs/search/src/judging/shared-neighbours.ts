import { logShare } from '../signing/column-facts.js';

/**
 * Two tables of one kind have the same close neighbours, even when they are not close themselves. Tables at two levels
 * of a hierarchy are close, and each has neighbours of its own.
 */
export const SHARED_NEIGHBOUR_FEATURES = [
  'shared neighbours',
  'share of neighbours shared',
  'least own neighbours',
  'most own neighbours',
  'neighbours close',
  'nearer to the query',
  'nearer to the candidate',
];

/** The encoder is trained to put tables of one kind above this cosine. */
const SAME_KIND_COSINE = 0.55;
const SOFTNESS = 0.07;
const MANY_NEIGHBOURS = 12;

/** The sigmoid of a difference of two cosines is `a / (a + b)` of their odds, so each cosine needs one exponential. */
const oddsOf = (cosine: number): number => Math.exp(cosine / SOFTNESS);
const SAME_KIND_ODDS = oddsOf(SAME_KIND_COSINE);

/** A table's cosines to each of the query's nearest tables, by the encoder's vectors. */
export interface Neighbours {
  cosines: ArrayLike<number>;
  odds: number[];
}

export function neighboursFrom(cosines: ArrayLike<number>): Neighbours {
  const odds: number[] = [];
  for (let i = 0; i < cosines.length; i++) odds.push(oddsOf(cosines[i]));
  return { cosines, odds };
}

/**
 * @param cosine Between the query and the candidate.
 * @param thirds The positions of the neighbours that count.
 */
export function sharedNeighbourFeatures(
  cosine: number,
  query: Neighbours,
  candidate: Neighbours,
  thirds: number[],
): number[] {
  const pairOdds = oddsOf(cosine);
  const sums = { shared: 0, ours: 0, theirs: 0, across: 0, nearerToQuery: 0, nearerToCandidate: 0 };
  for (const i of thirds) {
    const nearQuery = query.odds[i] / (query.odds[i] + SAME_KIND_ODDS);
    const nearCandidate = candidate.odds[i] / (candidate.odds[i] + SAME_KIND_ODDS);
    sums.shared += Math.min(nearQuery, nearCandidate);
    sums.ours += nearQuery;
    sums.theirs += nearCandidate;
    sums.across += nearQuery * candidate.cosines[i] + nearCandidate * query.cosines[i];
    sums.nearerToQuery += query.odds[i] / (query.odds[i] + pairOdds);
    sums.nearerToCandidate += candidate.odds[i] / (candidate.odds[i] + pairOdds);
  }
  const { shared, ours, theirs, across, nearerToQuery, nearerToCandidate } = sums;
  return [
    logShare(shared, MANY_NEIGHBOURS),
    shared / (ours + theirs - shared + 0.5),
    logShare(Math.min(ours, theirs) - shared, MANY_NEIGHBOURS),
    logShare(Math.max(ours, theirs) - shared, MANY_NEIGHBOURS),
    (2 * (across + cosine)) / (ours + theirs + 1),
    logShare(nearerToQuery, 2 * MANY_NEIGHBOURS),
    logShare(nearerToCandidate, 2 * MANY_NEIGHBOURS),
  ];
}
