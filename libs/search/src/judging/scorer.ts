import { dot } from '#libs/numeric';
import { clamp, sigmoid, sumOf } from '../vectors.js';
import type { Comparer, Comparison } from './comparer.js';
import { Neighbourhood } from './context.js';
import type { Network } from './network.js';
import { TABLE_FEATURES } from './table-features.js';

/**
 * The networks decide well what is kin, but order tables of one standing less well than plain closeness does. Each of
 * these is the candidate's own figure, less that of the likely kin. Shared values only add, since another publisher's
 * table is kin without sharing any, and only to likely kin, since a table that merely joins shares values too.
 */
export const CLOSENESS_FEATURES = ['topic', 'sharing', 'same order', 'same neighbours'];

const [SHARING, ORDER, NEIGHBOURS] = ['best worded valueAffinity', 'same order', 'same neighbours'].map((feature) =>
  TABLE_FEATURES.indexOf(feature),
);

/** The least score of a table that shares all of a column's values. It lists related tables before unrelated ones. */
const RELATED_SCORE = 0.05;

/** Gives candidates their final scores, in the light of a query's nearest candidates. */
export class Scorer {
  private readonly topic: Float32Array;
  private readonly neighbourhood: Neighbourhood;
  private readonly logOdds: Map<Comparison, number>;
  /** The mean closeness of the nearest, weighted by how likely each is kin. */
  private readonly usual?: number[];

  constructor(
    { query }: Comparer,
    private readonly networks: Record<'context' | 'closeness', Network>,
    nearest: Comparison[],
  ) {
    [this.topic] = query.halves;
    this.neighbourhood = new Neighbourhood(query.halves, nearest);
    this.logOdds = new Map(nearest.map((comparison) => [comparison, this.inContext(comparison, comparison)]));
    const weighed = [...this.logOdds].map(([comparison, logOdds]) => ({
      weight: Math.exp(clamp(logOdds, -30, 1)),
      closeness: this.closeness(comparison),
    }));
    const total = sumOf(weighed, ({ weight }) => weight);
    const meanOf = (i: number): number => sumOf(weighed, ({ weight, closeness }) => weight * closeness[i]) / total;
    if (nearest.length > 0) this.usual = CLOSENESS_FEATURES.map((_, i) => meanOf(i));
  }

  /** @param standIn The candidate that stands for this one's run of snapshots. */
  scoreOf(comparison: Comparison, standIn = comparison): number {
    const { logOdds, features } = this.standingOf(comparison, standIn);
    const chance = sigmoid(logOdds + this.networks.closeness.run(features)[0]);
    return chance + (1 - chance) * RELATED_SCORE * clamp(comparison.features[SHARING]) ** 3;
  }

  /** A candidate's log-odds in context, and its CLOSENESS_FEATURES. */
  standingOf(comparison: Comparison, standIn = comparison): { logOdds: number; features: number[] } {
    const logOdds = this.logOdds.get(comparison) ?? this.inContext(comparison, standIn);
    const [topic, sharing, ...order] = this.closeness(comparison).map((own, i) => own - (this.usual?.[i] ?? own));
    return { logOdds, features: [topic, clamp(logOdds) * Math.max(0, sharing), ...order] };
  }

  private inContext(comparison: Comparison, standIn: Comparison): number {
    return comparison.logOdds + this.networks.context.run(this.neighbourhood.featuresOf(comparison, standIn))[0];
  }

  private closeness({ halves, features }: Comparison): number[] {
    return [clamp(dot(this.topic, halves[0])), clamp(features[SHARING]), features[ORDER], features[NEIGHBOURS]];
  }
}
