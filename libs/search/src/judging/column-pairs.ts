import type { ColumnPair, MatchReason } from '../searcher.js';
import { nameOf } from '../signing/names.js';
import { MAX_COLUMNS } from '../signing/sign.js';
import { largestOf } from '../vectors.js';
import type { Comparison } from './comparer.js';
import { PAIR } from './pair-features.js';
import type { Profile } from './profile.js';

/** F1 is highest when the threshold is half of the best F1, which gives a little under 0.5. */
const SHOWN_CHANCE = 0.45;
/** docs/quality.md gives the precision of the pairs at or above this probability. */
const SURE_CHANCE = 0.9;
/** The score of two columns with one name, when the model has not seen them or would not pair them. */
const NAMESAKE_SCORE = 0.5;

const REASONS: MatchReason[] = ['name', 'values', 'meaning', 'format', 'range'];

/** The strength of each reason for a pair. A reason is shown from a strength of 1. */
function strengths(features: Float32Array): Record<MatchReason, number> {
  const name = Math.max(features[PAIR.nameSame], features[PAIR.nameWordsMost], features[PAIR.nameSpelling] / 0.7);
  const shared = Math.sqrt(features[PAIR.valueAffinity] * features[PAIR.valueShareMost]);
  return {
    name,
    values: shared / 0.15,
    meaning: Math.max(
      name < 1 ? features[PAIR.nameMeaning] / 0.35 : 0,
      shared < 0.5 ? features[PAIR.valueMeaning] / 0.45 : 0,
      Math.min(0.99, features[PAIR.contextMeaning]),
    ),
    format: features[PAIR.shapeAffinity] / 0.7,
    range: Math.min(features[PAIR.rangeLikeness] / 0.5, features[PAIR.rangeOverlap] / 0.1),
  };
}

/** Never empty: if no reason is strong enough, the strongest one is given. */
function reasonsFor(features: Float32Array): MatchReason[] {
  const strength = strengths(features);
  const bar = Math.min(
    1,
    largestOf(REASONS, (reason) => strength[reason]),
  );
  return bar > 0 ? REASONS.filter((reason) => strength[reason] >= bar) : REASONS.slice(0, 1);
}

/**
 * A name such as `c17` means nothing to the model. But when a table is too wide for the model to see every column, as a
 * feature matrix can be, names are the only evidence left.
 */
const isWide = ({ table, named }: Profile): boolean => named && table.columns.length > MAX_COLUMNS;

/** Pairs the columns that have the same name and no partner yet. */
function namesakes(query: Profile, candidate: Profile, paired: ColumnPair[]): ColumnPair[] {
  if (!query.named || !candidate.named) return [];
  const ours = new Set(paired.map((pair) => pair.query));
  const theirs = new Set(paired.map((pair) => pair.candidate));
  const wide = isWide(query) && isWide(candidate);
  const keyOf = (header: string): string => nameOf(header)?.joined ?? (wide ? header.toLowerCase() : '');
  const free = new Map<string, number[]>();
  candidate.table.columns.forEach((header, position) => {
    const key = theirs.has(position) ? '' : keyOf(header);
    if (key) free.set(key, [...(free.get(key) ?? []), position]);
  });
  return query.table.columns.flatMap((header, position): ColumnPair[] => {
    const partner = ours.has(position) ? undefined : free.get(keyOf(header))?.shift();
    return partner === undefined
      ? []
      : [{ query: position, candidate: partner, score: NAMESAKE_SCORE, reasons: ['name'], sure: wide }];
  });
}

/** The column pairs that a user sees. */
export function columnPairs(query: Profile, { candidate, grid, pairs }: Comparison): ColumnPair[] {
  const judged = pairs
    .filter(({ chance }) => chance >= SHOWN_CHANCE)
    .map(({ row, column, chance, features }) => ({
      query: grid.ours[row].position,
      candidate: grid.theirs[column].position,
      score: chance,
      reasons: reasonsFor(features),
      sure: chance >= SURE_CHANCE,
    }));
  const byName = isWide(query) && isWide(candidate) ? namesakes(query, candidate, []) : [];
  const kept = judged.filter((pair) =>
    byName.every((named) => (named.query === pair.query) === (named.candidate === pair.candidate)),
  );
  return [...kept, ...namesakes(query, candidate, kept)].sort((a, b) => a.query - b.query);
}
