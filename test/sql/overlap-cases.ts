import { type Random, seededRandom, shuffled } from '#libs/common';
import { buildSketch, estimateOverlap, type Overlap } from '#libs/tables';

type Rows = (string | null)[][];

export interface OverlapCase {
  kind: string;
  truth: Overlap;
  estimate: Overlap | null;
}

const upTo = (random: Random, most: number) => Math.floor(random() * most);

/** Mostly with a key and a mix of columns, as tables are. Some have only categories. */
export function generatedRows(random: Random, count: number): Rows {
  const sizes = Array.from({ length: 4 + upTo(random, 16) }, () => [2, 5, 12, 60, 400, 1e5][upTo(random, 6)]);
  const key = upTo(random, 3);
  return Array.from({ length: count }, (_, row) => [
    ...[[`${row + 1}`], [`k${upTo(random, 1e9)}`], []][key],
    ...sizes.map((size, column) =>
      column % 4 === 3 && random() < 0.2 ? null : `${column % 2 ? 'v' : ''}${upTo(random, size * random())}`,
    ),
  ]);
}

export function sketchOf(rows: Rows, totalRows = rows.length) {
  const columns = rows[0].map((_, column) => `c${column}`);
  return buildSketch({ columns, rows, totalRows, layout: { format: 'csv', hasHeader: true }, warnings: [] });
}

/** The query's rows and the candidate's, out of one table's. */
const CUTS: Record<string, (rows: Rows, random: Random) => [Rows, Rows]> = {
  copy: (rows, random) => [rows, shuffled(rows, random)],
  extract: (rows, random) => {
    const share = Math.max(0.02 + random() * 0.6, 10 / rows.length);
    return [rows, shuffled(rows, random).slice(0, Math.ceil(rows.length * share))];
  },
  filter: (rows, random) => {
    const column = upTo(random, rows[0].length);
    const sorted = rows.toSorted((a, b) => String(a[column]).localeCompare(String(b[column])));
    return [rows, sorted.slice(0, Math.ceil(rows.length * (0.1 + random() * 0.5)))];
  },
  superset: (rows, random) => [rows.slice(0, Math.ceil(rows.length * (0.2 + random() * 0.6))), rows],
  shifted: (rows, random) => {
    const length = Math.ceil(rows.length * (0.55 + random() * 0.25));
    return [rows.slice(0, length), rows.slice(-length)];
  },
  disjoint: (rows, random) => {
    const [mixed, at] = [
      random() < 0.5 ? rows : shuffled(rows, random),
      Math.ceil(rows.length * (0.3 + random() * 0.6)),
    ];
    return [mixed.slice(0, at), mixed.slice(at)];
  },
};

/** One case of each kind. The candidate loses up to two fifths of its columns, gains one, and has them in a new order. */
export function casesFrom(rows: Rows, seed: number): OverlapCase[] {
  const random = seededRandom(seed);
  return Object.entries(CUTS).map(([kind, cut]) => {
    const [ours, theirs] = cut(rows, random);
    const kept = shuffled([...rows[0].keys()], random).slice(upTo(random, rows[0].length * 0.4));
    const pairs = kept.map((query, candidate) => ({ query, candidate, sure: true }));
    const reshaped = theirs.map((row) => [...kept.map((column) => row[column]), `load ${upTo(random, 3)}`]);
    const held = new Set(ours);
    const shared = theirs.filter((row) => held.has(row)).length;
    const estimate = estimateOverlap(
      { sketch: sketchOf(ours), isFair: true },
      { sketch: sketchOf(reshaped), isFair: true },
      pairs,
    );
    return { kind, truth: { query: shared / ours.length, candidate: shared / theirs.length }, estimate };
  });
}

/** How well "all its rows are already here" is told, and how far off the shares are where they are given. */
export function scoreCases(cases: OverlapCase[]) {
  const isRepeat = (overlap: Overlap | null) => (overlap?.candidate ?? 0) >= 0.95;
  const right = cases.filter(({ truth, estimate }) => isRepeat(truth) && isRepeat(estimate)).length;
  const errors = cases.flatMap(({ truth, estimate }) =>
    estimate ? Math.abs(estimate.candidate - truth.candidate) : [],
  );
  return {
    cases: cases.length,
    precision: right / cases.filter(({ estimate }) => isRepeat(estimate)).length,
    recall: right / cases.filter(({ truth }) => isRepeat(truth)).length,
    unknown: 1 - errors.length / cases.length,
    meanError: errors.reduce((sum, error) => sum + error, 0) / errors.length,
  };
}
