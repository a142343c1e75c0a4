import type { Match } from '#libs/search';
import type { ReviewedMatch } from './review.js';

// Which matches are listed, and in what order.

/** A folded run of snapshots goes with any one of its members, or the next would take that one's place. */
export function withoutDismissed(found: Match[], dismissed: Set<string>): Match[] {
  return found.filter(({ table, group }) => ![table, ...(group?.others ?? [])].some(({ id }) => dismissed.has(id)));
}

/** A pair that a user accepted keeps its place among the k, whatever the model makes of it, and is listed once. */
export function withAccepted(found: Match[], accepted: Match[], k: number): Match[] {
  if (accepted.length === 0) return found.slice(0, k);
  const ids = new Set(accepted.map(({ table }) => table.id));
  return [...accepted, ...found.filter((match) => !accepted.includes(match))]
    .slice(0, k)
    .map(({ group, ...match }) => ({
      ...match,
      ...(group && { group: { ...group, others: group.others.filter(({ id }) => !ids.has(id)) } }),
    }))
    .sort((a, b) => b.score - a.score);
}

/** Copies and extracts score highest. They are worth knowing of, but must not crowd out the tables with new rows. */
export const placesForRepeats = (k: number): number => Math.floor(k / 2);

/** The k to list: confident tables that bring new rows, then those that bring none, then the unconfident. */
export function newRowsFirst(
  matches: ReviewedMatch[],
  isAccepted: (match: Match) => boolean,
  k: number,
): ReviewedMatch[] {
  const placeOf = (match: ReviewedMatch): number => (match.confident || isAccepted(match) ? Number(match.repeats) : 2);
  const spare = matches.filter(({ repeats }) => repeats).slice(placesForRepeats(k));
  const byClaim = new Set([
    ...matches.filter(isAccepted),
    ...matches.filter((match) => !spare.includes(match)),
    ...spare,
  ]);
  const kept = new Set([...byClaim].slice(0, k));
  return matches.filter((match) => kept.has(match)).sort((a, b) => placeOf(a) - placeOf(b));
}
