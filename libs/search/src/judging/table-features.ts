import { FACT, FACTS, logShare } from '../signing/column-facts.js';
import { TOPICS } from '../signing/evidence.js';
import { cosine, dot, sumOf } from '../vectors.js';
import type { ScoredPair } from './alignment.js';
import type { Column, Profile } from './profile.js';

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

/** What the table-pair model sees besides the aligned columns. */
export const TABLE_FEATURES: string[] = [
  ...TOPICS.map((topic) => `topic of ${topic}`),
  'fingerprint',
  'pairs',
  ...Object.keys(TRAITS).flatMap((trait) => [`least ${trait}`, `most ${trait}`]),
];

const traitsOf = (columns: Column[]): number[] => Object.values(TRAITS).map((trait) => trait(columns));

export function tableFeatures(a: Profile, b: Profile, pairs: ScoredPair[]): Float32Array {
  const theirTraits = traitsOf(b.columns);
  return Float32Array.from([
    ...a.topics.map((topic, i) => cosine(topic, b.topics[i])),
    dot(a.halves[1], b.halves[1]),
    logShare(
      sumOf(pairs, ({ chance }) => chance),
      40,
    ),
    ...traitsOf(a.columns).flatMap((trait, i) => [Math.min(trait, theirTraits[i]), Math.max(trait, theirTraits[i])]),
  ]);
}
