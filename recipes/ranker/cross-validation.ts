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

/** What `suggest --all` would print, with room for the tables that the labels ignore. */
async function runOn({ truth, tables, queries }: Lake, searcherFor: (query: SignedTable) => Searcher): Promise<Run> {
  const retrieve: Retrieve = (vector, limit) => Promise.resolve(nearest(tables, vector, limit));
  const run: Run = new Map();
  for (const query of queries) {
    const k = truth.k + Math.max(1, truth.queries[query.table.id].ignore.length);
    run.set(query.table.id, await searcherFor(query).search(query, retrieve, { k, all: true }));
  }
  return run;
}

/** With the models up to `stage`, from the fit that saw nothing of each query's group. */
export async function heldOutRun(lakes: Lakes, lake: Lake, stage: Stage = 'closeness'): Promise<Run> {
  return runOn(lake, await heldOutSearchers(lakes, lake, stage));
}

/** For a set that no fit has seen. */
export async function finalRun(lakes: Lakes, lake: Lake): Promise<Run> {
  const searcher = new LearnedSearcher(
    rankerFrom(fittedRankers(lakes.workFolder, await lakes.centre(), 'closeness').at(-1)!),
  );
  return runOn(lake, () => searcher);
}

export function figuresOf({ truth }: Lake, run: Run): Figures {
  const answerOf = ({ table, confident, columns }: Match): Answer => ({ name: table.id, confident, columns });
  return scoreRun(truth, new Map([...run].map(([query, matches]) => [query, matches.map(answerOf)])));
}
