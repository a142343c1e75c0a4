import { hashText, seededRandom, shuffled } from '#libs/common';
import type { SignedTable, TableRecord } from '#libs/tables';
import type { Labels } from '#libs/training';
import { type PossiblePair, possiblePairs } from '../../libs/search/src/judging/alignment.js';
import { Comparer, type Comparison, gridOf } from '../../libs/search/src/judging/comparer.js';
import { Neighbourhood } from '../../libs/search/src/judging/context.js';
import { OverlapIndex } from '../../libs/search/src/judging/overlaps.js';
import { PAIR, PAIR_FEATURES } from '../../libs/search/src/judging/pair-features.js';
import { type Column, type Profile, profileOf } from '../../libs/search/src/judging/profile.js';
import type { Ranker } from '../../libs/search/src/judging/ranker.js';
import { Scorer } from '../../libs/search/src/judging/scorer.js';
import { columnFeatures } from '../../libs/search/src/judging/table-features.js';
import { NEIGHBOURHOOD } from '../../libs/search/src/learned-searcher.js';
import { isDuplicate } from '../../libs/search/src/match.js';
import { nameOf } from '../../libs/search/src/signing/names.js';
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

/**
 * Sets whose labels draw the line elsewhere than at "stacking these makes sense": `santos` keeps two departments'
 * spending files apart, and `web` joins any two tables about countries.
 */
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
  { set: 'spending', variant: 'named', weight: 0.5, step: 2 },
  { set: 'sliced', variant: 'named', weight: 0.7, step: 1 },
  { set: 'sliced', variant: 'unnamed', weight: 0.5, step: 2 },
];
const BOTH_TEMPORAL = PAIR_FEATURES.indexOf('both temporal');
const NO_TARGET = -1;
/** A target between 0 and 1 is only a lower bound. */
const RELATED_TARGET = 0.35;
const ALIGNED_PER_QUERY = 5;
const STRANGERS_PER_QUERY = 2;
const STRANGER_WEIGHT = 0.3;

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

/** Even unrelated tables may both have a date or a country. This leaves out whatever could be such a pair. */
function surelyDifferent({ features }: PossiblePair): boolean {
  const signs = [
    PAIR.nameSame,
    PAIR.nameWordsMost,
    PAIR.nameMeaning,
    PAIR.valueMeaning,
    PAIR.contextMeaning,
    PAIR.valueAffinity,
    PAIR.rangeLikeness,
  ];
  return features[PAIR.named] === 1 && features[BOTH_TEMPORAL] === 0 && signs.every((sign) => features[sign] < 0.3);
}

/**
 * The shortlisted column pairs of unionable tables; where labels are partial, only pairs that they decide. Pairs from
 * unrelated tables teach that two columns are not a pair just because nothing else is left.
 */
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
    if (source.variant !== 'named' || !labels.columnsComplete) continue;
    const strangers = tables.filter(({ table }) => !labels.relevant.includes(table.id));
    for (const table of nearest(strangers, query.signature.vector, STRANGERS_PER_QUERY)) {
      for (const { features } of possiblePairs(gridOf(query, profileFor(table), index)).filter(surelyDifferent)) {
        out.add('features', features);
        out.add('labels', [0, STRANGER_WEIGHT * source.weight, fold]);
      }
    }
  }
}

/**
 * The score to aim for, or NO_TARGET where a label only teaches the order of candidates. Another standard's label is
 * taken at its word only where the column names agree with it.
 */
function targetOf({ source, query }: Example, { columns }: TableRecord, relevant: boolean): number {
  if (!OTHER_STANDARDS.includes(source.set)) return Number(relevant);
  const [ours, theirs] = [query.table.columns, columns].map(
    (headers) => new Set(headers.flatMap((header) => nameOf(header)?.joined ?? [])),
  );
  const shared = [...ours].filter((name) => theirs.has(name)).length / Math.max(1, Math.min(ours.size, theirs.size));
  if (relevant) return shared >= 0.5 ? 1 : RELATED_TARGET;
  return shared < 0.3 ? 0 : NO_TARGET;
}

/** Where the whole lake is kin, the nearest are the easy ones, so the candidates are drawn from all of it. */
function candidatesFor({ query, tables, labels }: Example): SignedTable[] {
  if (labels.relevant.length < tables.length) return nearest(tables, query.signature.vector, NEIGHBOURHOOD);
  return shuffled(tables, seededRandom(hashText(query.table.id))).slice(0, NEIGHBOURHOOD);
}

function addList(out: Matrices, example: Example, candidates: SignedTable[], share = 1): void {
  const { source, labels, fold, folds } = example;
  const standard = OTHER_STANDARDS.indexOf(source.set) + 1;
  out.add('lists', [out.rows('labels'), candidates.length, share * source.weight, standard, fold]);
  for (const { table } of candidates) {
    const relevant = labels.relevant.includes(table.id);
    out.add('labels', [Number(relevant), targetOf(example, table, relevant), folds.ofTable(table.id)]);
  }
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
    const { query, fold, profileFor } = example;
    const comparer = new Comparer(query, rankers[fold]);
    const candidates = candidatesFor(example).map(profileFor);
    addList(out, example, candidates);
    for (const candidate of candidates) {
      const { grid, pairs, features: tableFeatures } = comparer.compare(candidate);
      out.add('tables', tableFeatures);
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
    const full = candidatesFor(example).map(compare);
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

/** Each query's neighbourhood as it is, judged in context by the networks that have not seen the query's fold. */
export async function writeCloseness(corpus: Corpus, out: Matrices, rankers: Ranker[]): Promise<void> {
  for await (const example of examples(corpus)) {
    const { query, fold, profileFor } = example;
    const comparer = new Comparer(query, rankers[fold]);
    const candidates = candidatesFor(example);
    const comparisons = candidates.map((table) => comparer.compare(profileFor(table)));
    const scorer = new Scorer(comparer, rankers[fold], comparisons);
    addList(out, example, candidates);
    for (const comparison of comparisons) {
      const { logOdds, features } = scorer.standingOf(comparison);
      out.add('features', features);
      out.add('logOdds', [logOdds]);
    }
  }
}
