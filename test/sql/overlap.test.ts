import { describe, expect, it } from 'vitest';
import { seededRandom } from '#libs/common';
import { buildSketch, estimateOverlap, type Sketch } from '#libs/tables';
import { casesFrom, generatedRows, scoreCases, sketchOf } from './overlap-cases.ts';

const ORDERS = Array.from({ length: 20_000 }, (_, i) => [
  `A-${i * 7}`,
  `${(i * 37) % 911}.5`,
  ['red', 'green', 'blue'][i % 3],
]);

function overlapOf(query: Sketch, candidate: Sketch, { isFair = true, guessed = -1 } = {}) {
  const pairs = query.columns.map((_, position) => ({
    query: position,
    candidate: position,
    sure: position !== guessed,
  }));
  return estimateOverlap({ sketch: query, isFair }, { sketch: candidate, isFair }, pairs);
}

describe('estimateOverlap', () => {
  it('tells cuts and copies from slices with new rows, in tables that were read whole', () => {
    const random = seededRandom(1);
    const cases = Array.from({ length: 50 }, (_, seed) =>
      casesFrom(generatedRows(random, Math.round(30 * 333 ** random())), seed),
    ).flat();
    const score = scoreCases(cases);
    expect(score.precision).toBeGreaterThanOrEqual(0.95);
    expect(score.recall).toBeGreaterThanOrEqual(0.95);
    expect(score.meanError).toBeLessThan(0.03);
  });

  const orders = ORDERS.slice(0, 200);

  it('gives both shares of an extract', () => {
    expect(overlapOf(sketchOf(orders), sketchOf(orders.slice(0, 88)))).toEqual({ query: 0.44, candidate: 1 });
  });

  it('takes the same things on another day for new rows', () => {
    const on = (day: string) => sketchOf(orders.map((row) => [...row, day]));
    for (let day = 10; day < 29; day++)
      expect(overlapOf(on('2025-01-01'), on(`2025-01-${day}`))).toEqual({ query: 0, candidate: 0 });
  });

  it('sees through one wrong guess, and through rows that were numbered afresh', () => {
    const extract = orders.filter((_, row) => row % 2);
    const padded = (rows: string[][], extra: (row: number) => string) =>
      sketchOf(rows.map((row, i) => [...row, extra(i)]));
    const [towns, dates] = [padded(orders, (i) => `town ${i % 9}`), padded(extract, (i) => `day ${i % 9}`)];
    expect(overlapOf(towns, dates, { guessed: 3 })?.candidate).toBe(1);
    expect(overlapOf(towns, dates)?.candidate).toBe(0);
    expect(
      overlapOf(
        padded(orders, (i) => `${i + 1}`),
        padded(extract, (i) => `${i + 1}`),
      )?.candidate,
    ).toBe(1);
  });

  it('does not know where the columns cannot tell rows apart, or a sketch has no marks', () => {
    const colours = (from: number, to: number) => sketchOf(ORDERS.slice(from, to).map((row) => row.slice(2)));
    expect(overlapOf(colours(0, 100), colours(100, 150))).toBeNull();
    expect(overlapOf({ ...sketchOf(orders), marks: undefined }, sketchOf(orders))).toBeNull();
  });

  it('estimates against one sampled table, and between two only when their samples are the same', () => {
    const random = seededRandom(2);
    const sampled = (rows: string[][]) =>
      sketchOf(
        rows.filter(() => random() < 0.4),
        rows.length,
      );
    const large = sampled(ORDERS);
    expect(overlapOf(large, sketchOf(ORDERS.slice(0, 5000)))?.candidate).toBeGreaterThan(0.8);
    expect(overlapOf(large, sampled(ORDERS))).toBeNull();
    expect(overlapOf(large, large)).toEqual({ query: 1, candidate: 1 });
    expect(overlapOf(sketchOf(orders), sketchOf(ORDERS.slice(150, 350)), { isFair: false })).toBeNull();
  });

  it('keeps no trace of a withheld column', () => {
    const layout = { format: 'csv' as const, hasHeader: true };
    const sample = { columns: ['id', 'sum', 'colour'], rows: orders, totalRows: 200, layout, warnings: [] };
    const { marks, examples } = buildSketch(sample, { withhold: (name) => name === 'id' });
    expect(marks!.columns[0]).toBe('');
    expect(examples!.map(([id, sum]) => [id, typeof sum])).toEqual(Array(3).fill([null, 'string']));
  });
});
