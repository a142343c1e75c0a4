import type { Match, Retrieve, Searcher } from '#libs/search';
import type { SignedTable } from '#libs/tables';
import { type Answer, type Figures, scoreRun } from '#libs/training';
import { rankerFrom } from '../../libs/search/src/judging/ranker.js';
import { LearnedSearcher } from '../../libs/search/src/learned-searcher.js';
import type { Lake, Lakes } from './lakes.js';
import { nearest } from './exact-search.js';
import { foldsOf } from './folds.js';
import { fittedRankers, type Stage } from './matrices.js';

export type Run = Map<string, Match[]>;

/** For each query of a lake, the searcher whose fit saw nothing of that query's group. */
export async function heldOutSearchers(
  lakes: Lakes,
  lake: Lake,
  stage: Stage,
): Promise<(query: SignedTable) => Searcher> {
  const files = fittedRankers(lakes.workFolder, await lakes.centre(), stage);
  const searchers = files.map((file) => new LearnedSearcher(rankerFrom(file)));
  const folds = foldsOf(lake);
  return ({ table }) => searchers[folds.ofQuery(table.id)];
}

/** What `suggest -k 11 --all` would print, with the models up to `stage`. */
export async function heldOutRun(lakes: Lakes, lake: Lake, stage: Stage = 'closeness'): Promise<Run> {
  const searcherFor = await heldOutSearchers(lakes, lake, stage);
  const run: Run = new Map();
  for (const query of lake.queries) {
    const retrieve: Retrieve = (vector, limit) => Promise.resolve(nearest(lake.tables, vector, limit));
    run.set(query.table.id, await searcherFor(query).search(query, retrieve, { k: lake.truth.k + 1, all: true }));
  }
  return run;
}

export function figuresOf({ truth }: Lake, run: Run): Figures {
  const answerOf = ({ table, confident, columns }: Match): Answer => ({ name: table.id, confident, columns });
  return scoreRun(truth, new Map([...run].map(([query, matches]) => [query, matches.map(answerOf)])));
}
