import { dot } from '#libs/common';
import { clamp, sigmoid, sumOf } from '../vectors.js';
import { orderAgreement } from './column-order.js';
import type { Comparer, Comparison } from './comparer.js';
import { Neighbourhood } from './context.js';
import type { Network } from './network.js';
import { TABLE_FEATURES } from './table-features.js';

/** Suggestions from this chance up are, taken together, right at least nine times in ten. */
export const CONFIDENT_CHANCE = 0.6;
export const CONFIDENT_LOG_ODDS = Math.log(CONFIDENT_CHANCE / (1 - CONFIDENT_CHANCE));

/**
 * The networks decide well what is kin, but order tables of one standing less well than plain closeness does. The first
 * two are relative to the likely kin. All but the first only add, since another publisher's table is kin without sharing
 * values or column order. Shared values count only for likely kin, since a table that merely joins shares values too.
 */
export const CLOSENESS_FEATURES = ['topic', 'sharing', 'order'];

const SHARING = TABLE_FEATURES.indexOf('best worded valueAffinity');

/** The least score of a table that shares all of a column's values. It lists related tables before unrelated ones. */
const RELATED_SCORE = 0.05;

type Closeness = Record<'topic' | 'sharing', number>;

/** Moves log-odds, but only ever closer to the line of confidence and never across it. `stages.py` does the same. */
export function refined(logOdds: number, shift: number): number {
  const margin = logOdds - CONFIDENT_LOG_ODDS;
  return margin * shift < 0 ? CONFIDENT_LOG_ODDS + margin * Math.exp(shift / margin) : logOdds + shift;
}

/** Gives candidates their final scores, in the light of a query's nearest candidates. */
export class Scorer {
  private readonly topic: Float32Array;
  private readonly neighbourhood: Neighbourhood;
  private readonly logOdds: Map<Comparison, number>;
  /** The mean closeness of the nearest, weighted by how likely each is kin. */
  private readonly usual?: Closeness;

  constructor(
    { query }: Comparer,
    private readonly networks: Record<'context' | 'closeness', Network>,
    nearest: Comparison[],
  ) {
    [this.topic] = query.directions;
    this.neighbourhood = new Neighbourhood(query.directions, nearest);
    this.logOdds = new Map(nearest.map((comparison) => [comparison, this.inContext(comparison, comparison)]));
    const weighed = [...this.logOdds].map(([comparison, logOdds]) => ({
      weight: Math.exp(clamp(logOdds, -30, 1)),
      ...this.closeness(comparison),
    }));
    const meanOf = (field: keyof Closeness): number =>
      sumOf(weighed, (entry) => entry.weight * entry[field]) / sumOf(weighed, ({ weight }) => weight);
    if (nearest.length > 0) this.usual = { topic: meanOf('topic'), sharing: meanOf('sharing') };
  }

  /** @param standIn The candidate that stands for this one's run of snapshots. */
  scoreOf(comparison: Comparison, standIn = comparison): number {
    const { logOdds, features } = this.standingOf(comparison, standIn);
    const chance = sigmoid(refined(logOdds, this.networks.closeness.run(features)[0]));
    return chance + (1 - chance) * RELATED_SCORE * clamp(comparison.features[SHARING]) ** 3;
  }

  /** A candidate's log-odds in context, and its CLOSENESS_FEATURES. */
  standingOf(comparison: Comparison, standIn = comparison): { logOdds: number; features: number[] } {
    const logOdds = this.logOdds.get(comparison) ?? this.inContext(comparison, standIn);
    const own = this.closeness(comparison);
    const { topic, sharing } = this.usual ?? own;
    const order = orderAgreement(comparison.pairs);
    return { logOdds, features: [own.topic - topic, clamp(logOdds) * Math.max(0, own.sharing - sharing), order] };
  }

  private inContext(comparison: Comparison, standIn: Comparison): number {
    return comparison.logOdds + this.networks.context.run(this.neighbourhood.featuresOf(comparison, standIn))[0];
  }

  private closeness({ directions, features }: Comparison): Closeness {
    return { topic: clamp(dot(this.topic, directions[0])), sharing: clamp(features[SHARING]) };
  }
}
