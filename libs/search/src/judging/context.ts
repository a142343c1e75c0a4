import { clamp, dot, sigmoid } from '../vectors.js';

/** A candidate, as the table-pair model judged it on its own. */
export interface Judged {
  /** Its vector's topic and fingerprint. */
  halves: Float32Array[];
  logOdds: number;
}

const HALVES = ['topic', 'fingerprint'];

/** What the other candidates say of one. With no others, all but the first three are zero. */
export const CONTEXT_FEATURES: string[] = [
  ...['own', ...HALVES, 'others', 'best', 'behindBest'],
  ...HALVES.flatMap((half) =>
    ['to the best', 'through kin', 'to strangers', 'vote', 'background'].map((feature) => `${half} ${feature}`),
  ),
];

const LARGEST_LOG_ODDS = 10;
/** How sharply a vote favours the nearest candidates. */
const VOTE_SHARPNESS = 10;

const scaled = (logOdds: number): number => clamp(logOdds / LARGEST_LOG_ODDS, -1, 1);

interface Member extends Judged {
  chance: number;
  /** Its say in what the best candidates look like. All that are beyond doubt have the same. */
  standing: number;
  /** Cosines for each half: to the query, and to each member. */
  toQuery: number[];
  toMembers: number[][];
}

/** The nearest candidates of one query. Kin resemble each other, so each is evidence about the rest. */
export class Neighbourhood {
  private readonly members: Member[] = [];

  constructor(
    private readonly query: Float32Array[],
    private readonly candidates: Judged[],
  ) {
    for (const judged of candidates) {
      const member = this.memberOf(judged);
      member.toMembers.forEach((cosines, half) => {
        this.members.forEach((earlier, i) => earlier.toMembers[half].push(cosines[i]));
        cosines.push(1);
      });
      this.members.push(member);
    }
  }

  /**
   * CONTEXT_FEATURES for a candidate, which need not be one of the nearest.
   * @param standIn The candidate that stands for its run of snapshots, and so is no independent witness.
   */
  featuresOf(judged: Judged, standIn = judged): Float32Array {
    const self = this.members[this.candidates.indexOf(judged)] ?? this.memberOf(judged);
    const others = [...this.members.keys()].filter((i) => this.candidates[i] !== standIn);
    const own = scaled(judged.logOdds);
    const best = scaled(Math.max(...others.map((i) => this.members[i].logOdds)));
    const features = new Float32Array(CONTEXT_FEATURES.length);
    features.set([own, ...self.toQuery]);
    if (others.length === 0) return features;
    const byHalf = HALVES.flatMap((_, half) => this.halfFeatures(self, others, half));
    features.set([Math.min(1, others.length / 20), best, Math.max(0, best - own), ...byHalf], 1 + HALVES.length);
    return features;
  }

  private memberOf({ halves, logOdds }: Judged): Member {
    return {
      halves,
      logOdds,
      chance: sigmoid(logOdds),
      standing: Math.exp(clamp(logOdds, -30, 3) / 1.5),
      toQuery: halves.map((half, i) => dot(half, this.query[i])),
      toMembers: halves.map((half, i) => this.members.map((member) => dot(half, member.halves[i]))),
    };
  }

  private halfFeatures(self: Member, others: number[], half: number): number[] {
    // The query votes too, as sure kin.
    const queryVote = Math.exp(VOTE_SHARPNESS * self.toQuery[half]);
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
      const cosine = self.toMembers[half][i];
      const weight = Math.exp(VOTE_SHARPNESS * cosine);
      sums.toBest += standing * cosine;
      sums.standing += standing;
      sums.throughKin = Math.max(sums.throughKin, chance * cosine);
      sums.toStrangers = Math.max(sums.toStrangers, (1 - chance) * cosine);
      sums.vote += weight * scaled(logOdds);
      sums.votes += weight;
      sums.background += ((1 - chance) * toQuery[half]) / others.length;
    }
    return [sums.toBest / sums.standing, sums.throughKin, sums.toStrangers, sums.vote / sums.votes, sums.background];
  }
}
