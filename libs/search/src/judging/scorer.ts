import { dot } from '#libs/common';
import { clamp, sigmoid, sumOf } from '../vectors.js';
import { orderAgreement } from './column-order.js';
import type { Comparer, Comparison } from './comparer.js';
import { Neighbourhood } from './context.js';
import type { Network } from './network.js';
import { DIRECTION } from './profile.js';
import { TABLE_FEATURES } from './table-features.js';

/** docs/quality.md gives the precision of the suggestions at or above this probability. */
export const CONFIDENT_CHANCE = 0.6;
export const CONFIDENT_LOG_ODDS = Math.log(CONFIDENT_CHANCE / (1 - CONFIDENT_CHANCE));

/**
 * The networks are good at deciding which tables are unionable, but plain similarity is better at ordering tables with
 * similar scores. All features but `order` are relative to the likely matches, so they seldom raise a whole list.
 * Siblings share values and column order too, so those count only for likely or possible matches ("kin" in the names).
 * Only starter-1's ranker uses `order`.
 */
export const CLOSENESS_FEATURES = [
  ...['topic', 'sharing', 'order', 'kind', 'order of likely kin'],
  ...['sharing of possible kin', 'order of possible kin'],
];

/** Below these log-odds, a table is most likely unrelated. */
const POSSIBLE_LOG_ODDS = -3;

const SHARING = TABLE_FEATURES.indexOf('best worded valueAffinity');

type Closeness = Record<'topic' | 'kind' | 'sharing' | 'order', number>;

/** A candidate among the others. */
interface Placed {
  logOdds: number;
  closeness: Closeness;
}

/** Shifts log-odds, but never across the confidence threshold, which they only approach. `stages.py` does the same. */
export function refined(logOdds: number, shift: number): number {
  const margin = logOdds - CONFIDENT_LOG_ODDS;
  return margin * shift < 0 ? CONFIDENT_LOG_ODDS + margin * Math.exp(shift / margin) : logOdds + shift;
}

/** Gives candidates their final scores, in the light of a query's nearest candidates. */
export class Scorer {
  private readonly directions: Float32Array[];
  private readonly neighbourhood: Neighbourhood;
  private readonly nearest: Map<Comparison, Placed>;
  /** The mean closeness of the nearest candidates, weighted by how likely each is to be a match. */
  private readonly usual?: Closeness;

  constructor(
    { query }: Comparer,
    private readonly networks: Record<'context' | 'closeness', Network> & { relatedScore: number },
    nearest: Comparison[],
  ) {
    this.directions = query.directions;
    this.neighbourhood = new Neighbourhood(query.directions, nearest);
    const placed = nearest.map((comparison) => this.place(comparison, comparison));
    this.nearest = new Map(nearest.map((comparison, i) => [comparison, placed[i]]));
    const weighed = placed.map(({ logOdds, closeness }) => ({ weight: Math.exp(clamp(logOdds, -30, 1)), closeness }));
    const total = sumOf(weighed, ({ weight }) => weight);
    const meanOf = (field: keyof Closeness): number =>
      sumOf(weighed, ({ weight, closeness }) => weight * closeness[field]) / total;
    if (nearest.length > 0)
      this.usual = { topic: meanOf('topic'), kind: meanOf('kind'), sharing: meanOf('sharing'), order: meanOf('order') };
  }

  /** @param standIn The representative of this candidate's group. */
  scoreOf(comparison: Comparison, standIn = comparison): number {
    const { logOdds, features } = this.standingOf(comparison, standIn);
    const chance = sigmoid(refined(logOdds, this.networks.closeness.run(features)[0]));
    return chance + (1 - chance) * this.networks.relatedScore * clamp(comparison.features[SHARING]) ** 3;
  }

  /** A candidate's log-odds in context, and its CLOSENESS_FEATURES. */
  standingOf(comparison: Comparison, standIn = comparison): { logOdds: number; features: number[] } {
    const { logOdds, closeness: own } = this.nearest.get(comparison) ?? this.place(comparison, standIn);
    const { topic, kind, sharing, order } = this.usual ?? own;
    const [likely, possible] = [clamp(logOdds), sigmoid(logOdds - POSSIBLE_LOG_ODDS)];
    const features = [
      own.topic - topic,
      likely * Math.max(0, own.sharing - sharing),
      own.order,
      own.kind - kind,
      likely * (own.order - order),
      possible * (own.sharing - sharing),
      possible * (own.order - order),
    ];
    return { logOdds, features };
  }

  private place(comparison: Comparison, standIn: Comparison): Placed {
    const shift = this.networks.context.run(this.neighbourhood.featuresOf(comparison, standIn))[0];
    return { logOdds: comparison.logOdds + shift, closeness: this.closeness(comparison) };
  }

  private closeness({ directions, features, pairs }: Comparison): Closeness {
    const along = (direction: number): number => clamp(dot(this.directions[direction], directions[direction]));
    return {
      topic: along(DIRECTION.topic),
      kind: along(DIRECTION.kind),
      sharing: clamp(features[SHARING]),
      order: orderAgreement(pairs),
    };
  }
}
