import { dot } from '#libs/common';
import { clamp, sigmoid } from '../vectors.js';
import { dotMatrix } from './likeness.js';
import { DIRECTION, DIRECTIONS } from './profile.js';
import {
  type Neighbours,
  neighboursFrom,
  SHARED_NEIGHBOUR_FEATURES,
  sharedNeighbourFeatures,
} from './shared-neighbours.js';

/** A candidate, as the table-pair model judged it on its own. */
export interface Judged {
  /** In the order of DIRECTIONS. */
  directions: Float32Array[];
  logOdds: number;
}

/**
 * Features that compare a candidate with the other candidates. If there are none, only its score and cosines are set.
 */
export const CONTEXT_FEATURES: string[] = [
  ...['own', ...DIRECTIONS, 'others', 'best', 'behindBest'],
  ...DIRECTIONS.flatMap((direction) =>
    ['to the best', 'through kin', 'to strangers', 'vote', 'background'].map((feature) => `${direction} ${feature}`),
  ),
  ...['kind behind best', 'sibling fits better', "query's sibling fits better"],
  ...['sibling fits worse', "query's sibling fits worse"],
  ...SHARED_NEIGHBOUR_FEATURES,
];

const LARGEST_LOG_ODDS = 10;
/** How sharply a vote favours the nearest candidates. */
const VOTE_SHARPNESS = 10;

const scaled = (logOdds: number): number => clamp(logOdds / LARGEST_LOG_ODDS, -1, 1);

interface Member extends Judged {
  chance: number;
  /** Its weight in the average of the best candidates. It is capped, so near-certain matches all weigh the same. */
  standing: number;
  /** Cosines for each direction: to the query, and to each member. */
  toQuery: number[];
  toMembers: ArrayLike<number>[];
}

/** A query's nearest candidates. True matches resemble each other, so each candidate is evidence about the rest. */
export class Neighbourhood {
  private readonly members: Member[];
  private readonly queryNeighbours: Neighbours;

  constructor(
    private readonly query: Float32Array[],
    private readonly candidates: Judged[],
  ) {
    const size = candidates.length;
    const matrices = DIRECTIONS.map((_, direction) =>
      dotMatrix(candidates.map(({ directions }) => directions[direction])),
    );
    this.members = candidates.map((judged, i) =>
      this.memberOf(
        judged,
        matrices.map((cosines) => cosines.subarray(i * size, (i + 1) * size)),
      ),
    );
    this.queryNeighbours = neighboursFrom(this.members.map(({ toQuery }) => toQuery[DIRECTION.kind]));
  }

  /**
   * CONTEXT_FEATURES for a candidate, which need not be one of the nearest.
   * @param standIn The representative of the candidate's group. It is left out, since it is not independent evidence.
   */
  featuresOf(judged: Judged, standIn = judged): number[] {
    const self = this.members[this.candidates.indexOf(judged)] ?? this.outsider(judged);
    const others: number[] = [];
    let bestLogOdds = -Infinity;
    for (let i = 0; i < this.members.length; i++) {
      if (this.candidates[i] === standIn) continue;
      others.push(i);
      bestLogOdds = Math.max(bestLogOdds, this.members[i].logOdds);
    }
    const [own, best] = [scaled(judged.logOdds), scaled(bestLogOdds)];
    const features = [own, ...self.toQuery];
    if (others.length === 0) return CONTEXT_FEATURES.map((_, i) => features[i] ?? 0);
    features.push(Math.min(1, others.length / 20), best, Math.max(0, best - own));
    for (let direction = 0; direction < DIRECTIONS.length; direction++)
      features.push(...this.featuresAlong(self, others, direction));
    const { kind } = DIRECTION;
    const neighbours = neighboursFrom(self.toMembers[kind]);
    features.push(...this.rivalFeatures(self, others));
    features.push(...sharedNeighbourFeatures(self.toQuery[kind], this.queryNeighbours, neighbours, others));
    return features;
  }

  /**
   * A publisher seldom has two tables of one kind. So a candidate loses if one of its siblings (found by fingerprint)
   * is nearer in kind to the query, or if one of the query's siblings is nearer in kind to it. Siblings that are
   * farther away count in its favour.
   */
  private rivalFeatures(self: Member, others: number[]): number[] {
    const { kind, fingerprint } = DIRECTION;
    const most = { behind: 0, better: 0, queryBetter: 0, worse: 0, queryWorse: 0 };
    for (const i of others) {
      const { toQuery } = this.members[i];
      const lead = toQuery[kind] - self.toQuery[kind];
      const siblingLead = 2 * lead * clamp(self.toMembers[fingerprint][i]);
      const querySiblingLead = 2 * (self.toMembers[kind][i] - self.toQuery[kind]) * clamp(toQuery[fingerprint]);
      most.behind = Math.max(most.behind, lead);
      most.better = Math.max(most.better, siblingLead);
      most.queryBetter = Math.max(most.queryBetter, querySiblingLead);
      most.worse = Math.max(most.worse, -siblingLead);
      most.queryWorse = Math.max(most.queryWorse, -querySiblingLead);
    }
    return [most.behind, most.better, most.queryBetter, most.worse, most.queryWorse];
  }

  private outsider(judged: Judged): Member {
    const cosines = judged.directions.map((direction, i) =>
      this.members.map((member) => dot(direction, member.directions[i])),
    );
    return this.memberOf(judged, cosines);
  }

  private memberOf({ directions, logOdds }: Judged, toMembers: Member['toMembers']): Member {
    return {
      directions,
      logOdds,
      chance: sigmoid(logOdds),
      standing: Math.exp(clamp(logOdds, -30, 3) / 1.5),
      toQuery: directions.map((direction, i) => dot(direction, this.query[i])),
      toMembers,
    };
  }

  private featuresAlong(self: Member, others: number[], direction: number): number[] {
    // The query votes too, as a certain match.
    const queryVote = Math.exp(VOTE_SHARPNESS * self.toQuery[direction]);
    const sums = {
      toBest: 0,
      standing: 0,
      throughKin: 0,
      toStrangers: 0,
      vote: queryVote,
      votes: queryVote,
      background: 0,
    };
    for (const i of others) {
      const { chance, standing, logOdds, toQuery } = this.members[i];
      const cosine = self.toMembers[direction][i];
      const weight = Math.exp(VOTE_SHARPNESS * cosine);
      sums.toBest += standing * cosine;
      sums.standing += standing;
      sums.throughKin = Math.max(sums.throughKin, chance * cosine);
      sums.toStrangers = Math.max(sums.toStrangers, (1 - chance) * cosine);
      sums.vote += weight * scaled(logOdds);
      sums.votes += weight;
      sums.background += ((1 - chance) * toQuery[direction]) / others.length;
    }
    return [sums.toBest / sums.standing, sums.throughKin, sums.toStrangers, sums.vote / sums.votes, sums.background];
  }
}
