import { hashText, seededRandom, shuffled } from '#libs/common';
import type { Labels } from '#libs/evaluation';
import type { SignedTable } from '#libs/tables';
import { align, possiblePairs } from '../../libs/search/src/judging/alignment.js';
import { Comparer, type Comparison, gridOf } from '../../libs/search/src/judging/comparer.js';
import { Neighbourhood } from '../../libs/search/src/judging/context.js';
import { OverlapIndex } from '../../libs/search/src/judging/overlaps.js';
import { type Column, type Profile, profileOf } from '../../libs/search/src/judging/profile.js';
import type { Ranker } from '../../libs/search/src/judging/ranker.js';
import { columnFeatures, tableFeatures } from '../../libs/search/src/judging/table-features.js';
import { NEIGHBOURHOOD } from '../../libs/search/src/learned-searcher.js';
import { isDuplicate } from '../../libs/search/src/match.js';
import type { Corpus, Variant } from './corpus.js';
import { nearest } from './exact-search.js';
import { type Folds, foldsOf } from './folds.js';
import type { Matrices } from './matrices.js';

interface Source {
  set: string;
  variant: Variant;
  /** Of each query in the loss. */
  weight: number;
  /** One query in this many is used. */
  step: number;
}

/** Sets whose labels draw the line elsewhere than "stacking these makes sense". See `ListLoss` in fitting.py. */
const OTHER_STANDARDS = ['ugen-v1', 'web', 'santos'];

const SOURCES: Source[] = [
  { set: 'drift', variant: 'named', weight: 1, step: 1 },
  { set: 'drift', variant: 'unnamed', weight: 0.5, step: 2 },
  { set: 'drift', variant: 'sparse', weight: 0.5, step: 2 },
  { set: 'web', variant: 'named', weight: 1.5, step: 1 },
  { set: 'web', variant: 'unnamed', weight: 0.5, step: 2 },
  { set: 'ugen-v1', variant: 'named', weight: 3, step: 1 },
  { set: 'santos', variant: 'named', weight: 2, step: 1 },
  { set: 'santos', variant: 'unnamed', weight: 2, step: 1 },
  { set: 'generated', variant: 'named', weight: 0.6, step: 1 },
  { set: 'generated', variant: 'unnamed', weight: 0.4, step: 3 },
  { set: 'generated', variant: 'sparse', weight: 0.5, step: 2 },
  { set: 'sliced', variant: 'named', weight: 0.7, step: 1 },
  { set: 'sliced', variant: 'unnamed', weight: 0.5, step: 2 },
];
const ALIGNED_PER_QUERY = 5;

interface Example {
  source: Source;
  query: Profile;
  labels: Labels;
  fold: number;
  folds: Folds;
  /** The lake, less what the query ignores and its copies, whose score is fixed. */
  tables: SignedTable[];
  profileFor(table: SignedTable): Profile;
}

async function* examples(corpus: Corpus): AsyncIterable<Example> {
  for (const source of SOURCES) {
    const { truth, tables, queries } = await corpus.lake(source.set, source.variant);
    const folds = foldsOf(truth);
    const profiles = new Map(tables.map((table) => [table.table.id, profileOf(table)]));
    for (const query of queries.filter((_, i) => i % source.step === 0)) {
      const labels = truth.queries[query.table.id];
      yield {
        source,
        query: profileOf(query),
        labels,
        fold: folds.ofQuery(query.table.id),
        folds,
        tables: tables.filter(({ table }) => !labels.ignore.includes(table.id) && !isDuplicate(query.table, table)),
        profileFor: ({ table }) => profiles.get(table.id)!,
      };
    }
  }
}

/** The shortlisted column pairs of unionable tables. Where labels are partial, only pairs that they decide. */
export async function writeColumnPairs(corpus: Corpus, out: Matrices): Promise<void> {
  for await (const { source, query, labels, fold, tables, profileFor } of examples(corpus)) {
    const index = new OverlapIndex(query.columns);
    const labelled = tables.filter(({ table }) => table.id in labels.columns);
    for (const table of shuffled(labelled, seededRandom(hashText(query.table.id))).slice(0, ALIGNED_PER_QUERY)) {
      const grid = gridOf(query, profileFor(table), index);
      const truePairs = labels.columns[table.table.id];
      for (const { row, column, features } of possiblePairs(grid)) {
        const [ours, theirs] = [grid.ours[row].position, grid.theirs[column].position];
        if (!labels.columnsComplete && !truePairs.some(([a, b]) => a === ours || b === theirs)) continue;
        out.add('features', features);
        out.add('labels', [Number(truePairs.some(([a, b]) => a === ours && b === theirs)), source.weight, fold]);
      }
    }
  }
}

function addList(out: Matrices, { source, labels, fold, folds }: Example, candidates: SignedTable[], share = 1): void {
  const standard = OTHER_STANDARDS.indexOf(source.set) + 1;
  out.add('lists', [out.rows('labels'), candidates.length, share * source.weight, standard, fold]);
  for (const { table } of candidates)
    out.add('labels', [Number(labels.relevant.includes(table.id)), folds.ofTable(table.id)]);
}

/** Each query's nearest tables, aligned by the column-pair model that has not seen the query's fold. */
export async function writeTablePairs(corpus: Corpus, out: Matrices, rankers: Ranker[]): Promise<void> {
  const numbers = new WeakMap<Column, number>();
  const spanOf = ({ columns }: Profile): number[] => {
    if (!numbers.has(columns[0]))
      for (const column of columns) numbers.set(column, out.add('columns', columnFeatures(column)));
    return [numbers.get(columns[0])!, columns.length];
  };
  for await (const example of examples(corpus)) {
    const { query, fold, tables, profileFor } = example;
    const index = new OverlapIndex(query.columns);
    const candidates = nearest(tables, query.signature.vector, NEIGHBOURHOOD).map(profileFor);
    addList(out, example, candidates);
    for (const candidate of candidates) {
      const grid = gridOf(query, candidate, index);
      const pairs = align(grid, rankers[fold].columnPair);
      out.add('tables', tableFeatures(query, candidate, pairs));
      out.add('spans', [out.rows('pairs'), pairs.length, ...spanOf(query), ...spanOf(candidate)]);
      for (const { row, column, features, chance } of pairs) {
        out.add('pairs', features);
        out.add('links', [numbers.get(grid.ours[row])!, numbers.get(grid.theirs[column])!, chance]);
      }
    }
  }
}

/** Each query's neighbourhood as it is, without its kin, and in small lakes, so that scores hold in all of them. */
export async function writeContexts(corpus: Corpus, out: Matrices, rankers: Ranker[]): Promise<void> {
  const random = seededRandom(1);
  for await (const example of examples(corpus)) {
    const { query, fold, tables, labels, profileFor } = example;
    const comparer = new Comparer(query, rankers[fold]);
    const compare = (table: SignedTable): Comparison => comparer.compare(profileFor(table));
    const full = nearest(tables, query.signature.vector, NEIGHBOURHOOD).map(compare);
    const thinned = (size: number): Comparison[] => shuffled(full, random).slice(0, Math.ceil(size * random()));
    const strangers = tables.filter(({ table }) => !labels.relevant.includes(table.id));
    const faraway = shuffled(strangers, random).slice(0, Math.floor(12 * random()));
    const lakes: [Comparison[], number][] = [
      [full, 1],
      [full.filter(({ candidate }) => !labels.relevant.includes(candidate.table.id)), 0.15],
      [[...thinned(12), ...faraway.map(compare)], 0.5],
      ...[0, 1].map((): [Comparison[], number] => [thinned(2), 0.5]),
    ];
    for (const [comparisons, share] of lakes.filter(([found]) => found.length > 0)) {
      const neighbourhood = new Neighbourhood(query.halves, comparisons);
      addList(
        out,
        example,
        comparisons.map(({ candidate }) => candidate),
        share,
      );
      for (const comparison of comparisons) {
        out.add('features', neighbourhood.featuresOf(comparison));
        out.add('logOdds', [comparison.logOdds]);
      }
    }
  }
}
