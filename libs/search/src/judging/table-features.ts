import { dot } from '#libs/common';
import { FACT, FACTS, logShare } from '../signing/column-facts.js';
import { TOPICS } from '../signing/evidence.js';
import { sumOf } from '../vectors.js';
import type { PossiblePair, ScoredPair } from './alignment.js';
import { cosine } from './likeness.js';
import type { Grid } from './pair-features.js';
import type { Column, Profile } from './profile.js';
import { resemblance, RESEMBLANCE_FEATURES } from './resemblance.js';

/** What decides how much a column tells. */
export const COLUMN_FEATURES: string[] = [...FACTS, 'named', 'nameGeneric', 'nameLength', 'nameWords'];

export function columnFeatures(
  { facts, name }: Column,
  features = new Float32Array(COLUMN_FEATURES.length),
): Float32Array {
  let next = 0;
  for (; next < facts.length; next++) features[next] = facts[next];
  features[next++] = name ? 1 : 0;
  features[next++] = name?.generic ?? 0;
  features[next++] = name?.size ?? 0;
  features[next] = name ? logShare(name.words.length, 8) : 0;
  return features;
}

const TRAITS: Record<string, (columns: Column[]) => number> = {
  columns: (columns) => logShare(columns.length, 40),
  rows: (columns) => Math.max(0, ...columns.map(({ facts }) => facts[FACT.count])),
  named: (columns) => Number(columns.some(({ name }) => name)),
  valued: (columns) => Number(columns.some(({ facts }) => facts[FACT.valued])),
  worded: (columns) => sumOf(columns, ({ facts }) => facts[FACT.worded]) / Math.max(1, columns.length),
  subject: (columns) => sumOf(columns, ({ facts }) => facts[FACT.subject]),
};

/** The fit adds the same noise to every feature. Stretching the cosines tells it to trust them more than the rest. */
const STRETCH = 4;

/** What the table-pair model sees besides the aligned columns. */
export const TABLE_FEATURES: string[] = [
  ...TOPICS.map((topic) => `topic of ${topic}`),
  'fingerprint',
  'pairs',
  ...Object.keys(TRAITS).flatMap((trait) => [`least ${trait}`, `most ${trait}`]),
  ...RESEMBLANCE_FEATURES,
];

export function tableFeatures(
  a: Profile,
  b: Profile,
  grid: Grid,
  possible: PossiblePair[],
  pairs: ScoredPair[],
): number[] {
  const features = a.topics.map((topic, i) => STRETCH * cosine(topic, b.topics[i]));
  const expectedPairs = sumOf(pairs, ({ chance }) => chance);
  features.push(STRETCH * dot(a.halves[1], b.halves[1]), logShare(expectedPairs, 40));
  for (const trait of Object.values(TRAITS)) {
    const [ours, theirs] = [trait(grid.ours), trait(grid.theirs)];
    features.push(Math.min(ours, theirs), Math.max(ours, theirs));
  }
  return features.concat(resemblance(grid, possible));
}
