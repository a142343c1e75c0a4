import { FACT } from '../signing/column-facts.js';
import type { ScoredPair } from './alignment.js';
import { type Grid, PAIR } from './pair-features.js';
import type { Column } from './profile.js';

/**
 * Whether the same column identifies a row in both tables. When one's key repeats in the other, or both have the same
 * key values, the tables join, and are seldom of one kind.
 */
export const GRAIN_FEATURES = [
  'both keyed',
  'keys aligned',
  'key repeats',
  'key unpaired',
  'key values shared',
  'dates differ',
];

const isKey = ({ facts }: Column): boolean => facts[FACT.key] > 0;

/** A report has a date that repeats or that is part of its key. A table of things has none. */
function isByDate(columns: Column[]): number {
  const strength = ({ facts }: Column): number =>
    facts[FACT.temporal] *
    Math.max(facts[FACT.key], facts[FACT.valued] * facts[FACT.fill] * (1 - facts[FACT.uniqueness]));
  return Math.max(0, ...columns.map(strength));
}

export function grainFeatures({ ours, theirs }: Grid, pairs: ScoredPair[]): number[] {
  const keyed = [ours, theirs].map((columns) => Number(columns.some(isKey)));
  const paired = [0, 0];
  let [aligned, repeats, shared] = [0, 0, 0];
  for (const { row, column, chance, features } of pairs) {
    const sides = [ours[row], theirs[column]];
    sides.forEach((own, side) => {
      if (!isKey(own)) return;
      const { facts } = sides[1 - side];
      paired[side] = Math.max(paired[side], chance);
      aligned = Math.max(aligned, chance * facts[FACT.key]);
      repeats = Math.max(repeats, chance * facts[FACT.valued] * (1 - facts[FACT.uniqueness]));
      // Any two row numbers share their values.
      shared = Math.max(shared, features[PAIR.valueShareMost] * (1 - own.facts[FACT.serial]));
    });
  }
  const unpaired = Math.max(keyed[0] * (1 - paired[0]), keyed[1] * (1 - paired[1]));
  return [keyed[0] * keyed[1], aligned, repeats, unpaired, shared, Math.abs(isByDate(ours) - isByDate(theirs))];
}
