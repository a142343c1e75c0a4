import { dot } from '#libs/common';
import { FACT, FACTS, logShare } from '../signing/column-facts.js';
import { TOPICS } from '../signing/evidence.js';
import { largestOf, sumOf } from '../vectors.js';
import type { PossiblePair, ScoredPair } from './alignment.js';
import { type CommonColumns, COMMONNESS_FEATURES } from './common-columns.js';
import { GRAIN_FEATURES, grainFeatures } from './grain.js';
import { GUESS_FEATURES, guessFeatures } from './kind-guesses.js';
import { cosine } from './likeness.js';
import { type Grid, PAIR } from './pair-features.js';
import { type Column, DIRECTION, type Profile } from './profile.js';
import { resemblance, RESEMBLANCE_FEATURES } from './resemblance.js';
import { TITLE_FEATURES, titleFeatures } from './titles.js';

/** The features from which the ranker decides how informative a column is. */
export const COLUMN_FEATURES: string[] = [
  ...FACTS,
  'named',
  'nameGeneric',
  'nameLength',
  'nameWords',
  ...COMMONNESS_FEATURES,
];

export function columnFeatures(
  column: Column,
  common: CommonColumns,
  features = new Float32Array(COLUMN_FEATURES.length),
): Float32Array {
  const { facts, name } = column;
  let next = 0;
  for (; next < facts.length; next++) features[next] = facts[next];
  features[next++] = name ? 1 : 0;
  features[next++] = name?.generic ?? 0;
  features[next++] = name?.size ?? 0;
  features[next++] = name ? logShare(name.words.length, 8) : 0;
  for (const feature of common.of(column)) features[next++] = feature;
  return features;
}

const TRAITS: Record<string, (columns: Column[]) => number> = {
  columns: (columns) => logShare(columns.length, 40),
  rows: (columns) => largestOf(columns, ({ facts }) => facts[FACT.count]),
  named: (columns) => Number(columns.some(({ name }) => name)),
  valued: (columns) => Number(columns.some(({ facts }) => facts[FACT.valued])),
  worded: (columns) => sumOf(columns, ({ facts }) => facts[FACT.worded]) / Math.max(1, columns.length),
  legible: (columns) => sumOf(columns, ({ facts }) => facts[FACT.legible]) / Math.max(1, columns.length),
  telling: (columns) =>
    logShare(
      sumOf(columns, ({ facts, name }) => facts[FACT.legible] * (1 - (name?.generic ?? 1))),
      20,
    ),
  subject: (columns) => sumOf(columns, ({ facts }) => facts[FACT.subject]),
};

/** A query's columns meet many candidates. */
const knownTraits = new WeakMap<Column[], number[]>();
const traitsOf = (columns: Column[]): number[] => Object.values(TRAITS).map((trait) => trait(columns));

/** Fitting adds the same noise to every feature. Scaling the cosines up makes the model rely on them more. */
const STRETCH = 4;

/** What the table-pair model sees besides the aligned columns. */
export const TABLE_FEATURES: string[] = [
  ...TOPICS.map((topic) => `topic of ${topic}`),
  'fingerprint',
  'pairs',
  ...Object.keys(TRAITS).flatMap((trait) => [`least ${trait}`, `most ${trait}`]),
  ...RESEMBLANCE_FEATURES,
  ...GRAIN_FEATURES,
  ...TITLE_FEATURES,
  ...COMMONNESS_FEATURES.map((feature) => `namesakes ${feature}`),
  'least own namesakes',
  'most own namesakes',
  ...GUESS_FEATURES,
];

/** How common the same-named columns are, and what share of each table they make up once common ones are left out. */
function namesakeFeatures({ ours, theirs }: Grid, pairs: ScoredPair[], common: CommonColumns): number[] {
  const namesakes = pairs.filter(({ features }) => features[PAIR.nameEqual]).map(({ row }) => ours[row]);
  const commonness = COMMONNESS_FEATURES.map(
    (_, i) => sumOf(namesakes, (column) => common.of(column)[i]) / (namesakes.length + 0.5),
  );
  const own = (column: Column): number => (1 - common.of(column)[1]) * (1 - common.of(column)[2]);
  const shares = [ours, theirs].map((columns) => sumOf(namesakes, own) / (sumOf(columns, own) + 0.1));
  return [...commonness, Math.min(...shares), Math.max(...shares)];
}

export function tableFeatures(
  [a, b]: [Profile, Profile],
  { grid, possible, pairs }: { grid: Grid; possible: PossiblePair[]; pairs: ScoredPair[] },
  common: CommonColumns,
): number[] {
  const features = a.topics.map((topic, i) => STRETCH * cosine(topic, b.topics[i]));
  const expectedPairs = sumOf(pairs, ({ chance }) => chance);
  features.push(
    STRETCH * dot(a.directions[DIRECTION.fingerprint], b.directions[DIRECTION.fingerprint]),
    logShare(expectedPairs, 40),
  );
  if (!knownTraits.has(grid.ours)) knownTraits.set(grid.ours, traitsOf(grid.ours));
  const theirs = traitsOf(grid.theirs);
  knownTraits.get(grid.ours)!.forEach((ours, i) => features.push(Math.min(ours, theirs[i]), Math.max(ours, theirs[i])));
  return features.concat(
    resemblance(grid, possible),
    grainFeatures(grid, pairs),
    titleFeatures(a, b),
    namesakeFeatures(grid, pairs, common),
    guessFeatures(a.guess, b.guess).map((feature) => STRETCH * feature),
  );
}
