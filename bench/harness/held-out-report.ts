import { dot } from '#libs/common';
import type { Match } from '#libs/search';
import type { SignedTable } from '#libs/tables';
import type { Figures } from '#libs/training';
import { cosine } from '../../libs/search/src/judging/likeness.js';
import { type Profile, profileOf } from '../../libs/search/src/judging/profile.js';
import { NEIGHBOURHOOD } from '../../libs/search/src/learned-searcher.js';
import { TOPICS } from '../../libs/search/src/signing/evidence.js';
import { sumOf } from '../../libs/search/src/vectors.js';
import type { Lake, Lakes } from '../../recipes/ranker/lakes.js';
import { nearest } from '../../recipes/ranker/exact-search.js';
import { figuresOf, heldOutRun, heldOutSearchers, type Run } from '../../recipes/ranker/cross-validation.js';

const KIND = TOPICS.indexOf('kind');
const SCORE_BANDS = [0, 0.1, 0.3, 0.6, 0.8, 0.95];

function rankedBy(lake: Lake, similarity: (a: Profile, b: Profile) => number): Figures {
  const tables = lake.tables.map(profileOf);
  const best = (query: Profile): Match[] =>
    tables
      .map((other) => ({ table: other.table, score: similarity(query, other), confident: false, columns: [] }))
      .sort((a, b) => b.score - a.score)
      .slice(0, lake.truth.k + 1) as unknown as Match[];
  const { precision, map, ap } = figuresOf(
    lake,
    new Map(lake.queries.map((query) => [query.table.id, best(profileOf(query))])),
  );
  return { precision, map, ap };
}

/** The figures as each part of the method is added to those before it. */
export async function partByPart(lakes: Lakes, lake: Lake): Promise<Record<string, Figures>> {
  return {
    'encoder alone': rankedBy(lake, (a, b) => cosine(a.topics[KIND], b.topics[KIND])),
    '+ static topics': rankedBy(lake, (a, b) => dot(a.directions[0], b.directions[0])),
    '+ fingerprint': rankedBy(lake, (a, b) => dot(a.signature.vector, b.signature.vector)),
    '+ pair models': figuresOf(lake, await heldOutRun(lakes, lake, 'tables')),
    '+ context': figuresOf(lake, await heldOutRun(lakes, lake, 'context')),
    '+ closeness': figuresOf(lake, await heldOutRun(lakes, lake)),
  };
}

/** The share of the best possible top k that is among the candidates: the ceiling for any reranker. */
export function candidateRecall({ truth, tables, queries }: Lake): number {
  const answerable = queries.filter(({ table }) => truth.queries[table.id].relevant.length > 0);
  const found = sumOf(answerable, ({ table, signature }) => {
    const { relevant } = truth.queries[table.id];
    const hits = nearest(tables, signature.vector, NEIGHBOURHOOD).filter((other) => relevant.includes(other.table.id));
    return Math.min(truth.k, hits.length) / Math.min(truth.k, relevant.length);
  });
  return found / answerable.length;
}

/** The same queries among the tables of other sets too, none of which counts as relevant. */
export function crowded(lake: Lake, others: Lake[]): Lake {
  const strangers = others.flatMap(({ set, tables }) =>
    tables.map((entry): SignedTable => ({ ...entry, table: { ...entry.table, id: `${set}/${entry.table.id}` } })),
  );
  return { ...lake, tables: [...lake.tables, ...strangers] };
}

type Listing = Map<string, Pick<Match, 'table'>[]>;

export function everyPair({ queries, tables }: Lake): Listing {
  return new Map(queries.map((query) => [query.table.id, tables.filter(({ table }) => table.id > query.table.id)]));
}

/** The tables listed for each query, each judged as the only table of its lake. */
export async function oneByOne(lakes: Lakes, lake: Lake, run: Listing): Promise<Run> {
  const searcherFor = await heldOutSearchers(lakes, lake, 'closeness');
  const tables = new Map(lake.tables.map((entry) => [entry.table.id, entry]));
  return new Map(
    lake.queries.map((query) => [
      query.table.id,
      run.get(query.table.id)!.map(({ table }) => searcherFor(query).compare(query, tables.get(table.id)!)),
    ]),
  );
}

/** For each band of scores: its lower end, the suggestions in it, their mean score and the share that is right. */
export function calibration({ truth }: Lake, run: Run): number[][] {
  const outcomes = [...run].flatMap(([query, matches]) =>
    matches
      .filter(({ table }) => !truth.queries[query].ignore.includes(table.id))
      .map(({ table, score }) => ({ score, right: Number(truth.queries[query].relevant.includes(table.id)) })),
  );
  return SCORE_BANDS.map((from, band) => {
    const within = outcomes.filter(({ score }) => score >= from && score < (SCORE_BANDS[band + 1] ?? Infinity));
    const meanOf = (field: 'score' | 'right'): number => sumOf(within, (outcome) => outcome[field]) / within.length;
    return [from, within.length, meanOf('score'), meanOf('right')];
  });
}
