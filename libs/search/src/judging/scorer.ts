import { dot } from '#libs/numeric';
import { clamp, sigmoid, sumOf } from '../vectors.js';
import type { Comparer, Comparison } from './comparer.js';
import { Neighbourhood } from './context.js';
import type { Network } from './network.js';
import { TABLE_FEATURES } from './table-features.js';

const SHARED_VALUES = TABLE_FEATURES.indexOf('best worded valueAffinity');

// The networks decide well what is kin, but order tables of one standing less well than plain closeness does.
// These three were chosen on held-out scores.
/** Log-odds for each unit by which a candidate's topic is nearer or farther than that of the likely kin. */
const TOPIC_WEIGHT = 3;
/**
 * The same for shared values. It only adds, since another publisher's table is kin without sharing any, and only to
 * likely kin, since a table that merely joins shares values too.
 */
const SHARING_WEIGHT = 2.5;
/** The least score of a table that shares all of a column's values. It lists related tables before unrelated ones. */
const RELATED_SCORE = 0.05;

interface Closeness {
  topic: number;
  sharing: number;
}

/** Gives candidates their final scores, in the light of a query's nearest candidates. */
export class Scorer {
  private readonly topic: Float32Array;
  private readonly neighbourhood: Neighbourhood;
  private readonly logOdds: Map<Comparison, number>;
  /** The mean over the nearest, weighted by how likely each is kin. */
  private readonly usual?: Closeness;

  constructor(
    { query }: Comparer,
    private readonly context: Network,
    nearest: Comparison[],
  ) {
    [this.topic] = query.halves;
    this.neighbourhood = new Neighbourhood(query.halves, nearest);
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
    const own = this.closeness(comparison);
    const usual = this.usual ?? own;
    const judged = this.logOdds.get(comparison) ?? this.inContext(comparison, standIn);
    const logOdds = judged + TOPIC_WEIGHT * (own.topic - usual.topic);
    const chance = sigmoid(logOdds + clamp(logOdds) * SHARING_WEIGHT * Math.max(0, own.sharing - usual.sharing));
    return chance + (1 - chance) * RELATED_SCORE * own.sharing ** 3;
  }

  private inContext(comparison: Comparison, standIn: Comparison): number {
    return comparison.logOdds + this.context.run(this.neighbourhood.featuresOf(comparison, standIn))[0];
  }

  private closeness({ halves, features }: Comparison): Closeness {
    return { topic: clamp(dot(this.topic, halves[0])), sharing: clamp(features[SHARED_VALUES]) };
  }
}
