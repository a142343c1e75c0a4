import { describe, expect, it } from 'vitest';
import { seededRandom } from '#libs/common';
import { buildSketch, type Sketch } from '#libs/tables';
import { croppedView, rowView } from './views.js';

function sketchOf(rowCount: number, columnCount: number): Sketch {
  const columns = Array.from({ length: columnCount }, (_, column) => `column ${column}`);
  const rows = Array.from({ length: rowCount }, (_, row) => columns.map(() => `item ${row % 50}`));
  return buildSketch({ columns, rows, totalRows: rowCount, layout: { format: 'csv', hasHeader: true }, warnings: [] });
}

const SEEDS = Array.from({ length: 50 }, (_, seed) => seed);
const total = (counts: number[]) => counts.reduce((sum, count) => sum + count, 0);

describe('a row view', () => {
  it('keeps or drops whole rows where the sketch has them', () => {
    const sketch = sketchOf(12, 3);
    const views = SEEDS.map((seed) =>
      rowView(sketch, seededRandom(seed)).columns.map(({ values }) => values.toSorted()),
    );
    for (const [first, ...others] of views.filter(([values]) => values.length > 1))
      expect(others).toEqual([first, first]);
    expect(new Set(views.map(String)).size).toBeGreaterThan(40);
  });

  it('takes between a fifth and four fifths of a large table, most frequent value first', () => {
    const sketch = sketchOf(1000, 1);
    for (const seed of SEEDS) {
      const [{ counts }] = rowView(sketch, seededRandom(seed)).columns;
      expect(Math.abs(total(counts) - 500)).toBeLessThan(350);
      expect(counts).toEqual(counts.toSorted((a, b) => b - a));
    }
  });

  it('is never empty, and follows its seed', () => {
    for (const seed of SEEDS)
      expect(croppedView(sketchOf(1, 1), seededRandom(seed)).columns[0].values).toEqual(['item 0']);
    expect(rowView(sketchOf(40, 2), seededRandom(1))).toEqual(rowView(sketchOf(40, 2), seededRandom(1)));
  });
});

it('a cropped view takes most columns in a new order, and leaves the sketch alone', () => {
  const sketch = sketchOf(20, 10);
  const orders = SEEDS.map((seed) => croppedView(sketch, seededRandom(seed)).columns.map(({ name }) => name));
  expect([...new Set(orders.map((names) => new Set(names).size))].sort((a, b) => a - b)).toEqual([7, 8, 9, 10]);
  expect(new Set(orders.map(String)).size).toBe(SEEDS.length);
  expect(sketch).toEqual(sketchOf(20, 10));
});
