import { FACT, logShare } from '../signing/column-facts.js';
import { largestOf, sumOf } from '../vectors.js';
import type { ScoredPair } from './alignment.js';
import { type Grid, haveAlikeHeaders, PAIR } from './pair-features.js';
import type { Column } from './profile.js';

/**
 * Whether the same column identifies a row in both tables. If one table's key repeats in the other, or both have the
 * same key values, the tables are meant to be joined and are seldom unionable.
 */
export const GRAIN_FEATURES = [
  'both keyed',
  'keys aligned',
  'key repeats',
  'key unpaired',
  'key values shared',
  'dates differ',
  'identifiers shared',
  'identifier values shared',
  'least own identifiers',
  'most own identifiers',
  'least own unique identifier',
  'most own unique identifier',
  'identifier changes grain',
];

const isKey = ({ facts }: Column): boolean => facts[FACT.key] > 0;

/** A report has a date that repeats or is part of its key. A table of entities has no such date. */
function isByDate(columns: Column[]): number {
  const strength = ({ facts }: Column): number =>
    facts[FACT.temporal] *
    Math.max(facts[FACT.key], facts[FACT.valued] * facts[FACT.fill] * (1 - facts[FACT.uniqueness]));
  return largestOf(columns, strength);
}

const isIdentifier = ({ facts }: Column): boolean => facts[FACT.identifier] > 0;
const keyStrength = ({ facts }: Column): number => Math.max(facts[FACT.key], facts[FACT.uniqueness] ** 4);

/** Siblings share foreign keys with the same values, and each has an identifier of its own that the other lacks. */
function identifierFeatures({ ours, theirs }: Grid, pairs: ScoredPair[]): number[] {
  const namesakes = pairs.filter(({ features }) => haveAlikeHeaders(features));
  const shared = namesakes.filter(({ row }) => isIdentifier(ours[row]));
  const onlyOurs = ours.filter((own, at) => isIdentifier(own) && !namesakes.some(({ row }) => row === at));
  const onlyTheirs = theirs.filter((own, at) => isIdentifier(own) && !namesakes.some(({ column }) => column === at));
  const ourStrongest = largestOf(onlyOurs, keyStrength);
  const theirStrongest = largestOf(onlyTheirs, keyStrength);
  const changeOfGrain = ({ row, column }: ScoredPair): number => {
    const a = ours[row].facts;
    const b = theirs[column].facts;
    return a[FACT.valued] * b[FACT.valued] * Math.abs(a[FACT.uniqueness] ** 2 - b[FACT.uniqueness] ** 2);
  };
  return [
    logShare(shared.length, 6),
    sumOf(shared, ({ features }) => features[PAIR.valueShareMost]) / (shared.length + 0.5),
    logShare(Math.min(onlyOurs.length, onlyTheirs.length), 6),
    logShare(Math.max(onlyOurs.length, onlyTheirs.length), 6),
    Math.min(ourStrongest, theirStrongest),
    Math.max(ourStrongest, theirStrongest),
    largestOf(shared, changeOfGrain),
  ];
}

export function grainFeatures(grid: Grid, pairs: ScoredPair[]): number[] {
  const { ours, theirs } = grid;
  const keyed = [Number(ours.some(isKey)), Number(theirs.some(isKey))];
  const paired = [0, 0];
  const most = { aligned: 0, repeats: 0, shared: 0 };
  const noteKey = (side: number, key: Column, { facts }: Column, { chance, features }: ScoredPair): void => {
    paired[side] = Math.max(paired[side], chance);
    most.aligned = Math.max(most.aligned, chance * facts[FACT.key]);
    most.repeats = Math.max(most.repeats, chance * facts[FACT.valued] * (1 - facts[FACT.uniqueness]));
    // Row numbers are discounted, because any two such columns share their values.
    most.shared = Math.max(most.shared, features[PAIR.valueShareMost] * (1 - key.facts[FACT.serial]));
  };
  for (const pair of pairs) {
    if (isKey(ours[pair.row])) noteKey(0, ours[pair.row], theirs[pair.column], pair);
    if (isKey(theirs[pair.column])) noteKey(1, theirs[pair.column], ours[pair.row], pair);
  }
  return [
    keyed[0] * keyed[1],
    most.aligned,
    most.repeats,
    Math.max(keyed[0] * (1 - paired[0]), keyed[1] * (1 - paired[1])),
    most.shared,
    Math.abs(isByDate(ours) - isByDate(theirs)),
    ...identifierFeatures(grid, pairs),
  ];
}
