import type { Neighbour, SignedTable } from '#libs/tables';
import { columnPairs } from './judging/column-pairs.js';
import { Comparer, type Comparison } from './judging/comparer.js';
import { profileOf } from './judging/profile.js';
import type { Ranker } from './judging/ranker.js';
import { CONFIDENT_CHANCE, Scorer } from './judging/scorer.js';
import { bestFirst, isDuplicate, matchOf } from './match.js';
import type { Match, Retrieve, Searcher, SearchOptions } from './searcher.js';
import { type Group, groupSnapshots } from './snapshots.js';

/** The candidates that are always judged, and that inform each other's scores. So a score does not depend on k. */
export const NEIGHBOURHOOD = 40;
/** How far retrieval goes to see past runs of snapshots. */
const MAX_RETRIEVED = 2560;

interface Entry extends Pick<Match, 'table' | 'score'> {
  comparison: Comparison;
  /** Of its group, by distance from the query. */
  rank: number;
}

const nearestFirst = (a: Neighbour, b: Neighbour): number =>
  b.similarity - a.similarity || (a.table.id < b.table.id ? -1 : 1);

/** Retrieves more while runs of snapshots take up over a quarter of the places. */
async function nearestGroups(query: SignedTable, retrieve: Retrieve, wanted: number): Promise<Group<Neighbour>[]> {
  for (let limit = wanted; ; limit *= 4) {
    const found = [...(await retrieve(query.signature.vector, limit))].sort(nearestFirst);
    const groups = groupSnapshots(query.table, found);
    if (groups.length >= 0.75 * wanted || found.length < limit || limit >= MAX_RETRIEVED)
      return groups.slice(0, wanted);
  }
}

/** The search of the default method. docs/method.md describes it. */
export class LearnedSearcher implements Searcher {
  constructor(private readonly ranker: Ranker) {}

  async search(query: SignedTable, retrieve: Retrieve, { k, all }: SearchOptions): Promise<Match[]> {
    const wanted = Math.max(NEIGHBOURHOOD, 2 * k);
    const groups = await nearestGroups(query, retrieve, wanted);
    const profiles = groups.map(({ members }) => profileOf(members[0]));
    const comparer = new Comparer(profileOf(query), this.ranker, profiles.slice(0, NEIGHBOURHOOD));
    const leaders = profiles.map((profile) => comparer.compare(profile));
    const scorer = new Scorer(comparer, this.ranker, leaders.slice(0, NEIGHBOURHOOD));
    const entryFor = (comparison: Comparison, rank: number): Entry => {
      const { table } = comparison.candidate;
      const score = isDuplicate(query.table, table) ? 1 : scorer.scoreOf(comparison, leaders[rank]);
      return { table, score, comparison, rank };
    };
    const best = leaders.map(entryFor).sort(bestFirst).slice(0, k);
    const listed = all
      ? best
          .flatMap(({ rank }) => groups[rank].members.slice(1).map((member) => ({ member, rank })))
          .slice(0, k)
          .map(({ member, rank }) => entryFor(comparer.compare(profileOf(member)), rank))
          .concat(best)
          .sort(bestFirst)
          .slice(0, k)
      : best.filter(({ score }) => score >= CONFIDENT_CHANCE);
    return listed.map(({ score, comparison, rank }) => {
      const { id, members } = groups[rank];
      const others = all ? [] : members.slice(1).map(({ table }) => table);
      return { ...matchFor(comparer, comparison, score), ...(id && { group: { id, size: members.length, others } }) };
    });
  }

  compare(query: SignedTable, candidate: SignedTable): Match {
    const profile = profileOf(candidate);
    const comparer = new Comparer(profileOf(query), this.ranker, [profile]);
    const comparison = comparer.compare(profile);
    return matchFor(comparer, comparison, new Scorer(comparer, this.ranker, []).scoreOf(comparison));
  }
}

function matchFor({ query }: Comparer, comparison: Comparison, score: number): Match {
  const columns = columnPairs(query, comparison);
  return matchOf(query.table, comparison.candidate.table, { score, confident: score >= CONFIDENT_CHANCE, columns });
}
