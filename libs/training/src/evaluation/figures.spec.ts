import { expect, it } from 'vitest';
import { type Answer, scoreRun } from './figures.js';
import type { Labels } from './labelled-set.js';

const labels = (relevant: string[], rest: Partial<Labels> = {}): Labels => ({
  relevant,
  ignore: [],
  columns: {},
  columnsComplete: true,
  ...rest,
});
const answer = (name: string, confident: boolean, ...pairs: number[][]): Answer => ({
  name,
  confident,
  columns: pairs.map(([query, candidate]) => ({ query, candidate })),
});

it('gives each figure by its definition', () => {
  const queries = {
    found: labels(['a', 'b'], {
      ignore: ['self'],
      columns: {
        a: [
          [0, 1],
          [1, 0],
        ],
        b: [[0, 0]],
      },
    }),
    missed: labels(['c']),
    quiet: labels([]),
    noisy: labels([]),
  };
  const run = new Map([
    [
      'found',
      [answer('self', true), answer('x', true), answer('a', true, [0, 1], [1, 2], [2, 0]), answer('b', true, [0, 0])],
    ],
    ['quiet', [answer('x', false)]],
    ['noisy', [answer('x', true), answer('y', true)]],
  ]);
  expect(scoreRun({ k: 2, queries }, run)).toEqual({
    precision: 0.25,
    recall: 0.25,
    map: 0.125,
    ap: 0.125,
    shownPrecision: 0.25,
    shownRecall: 0.3333,
    shownF1: 0.2857,
    silent: 0.5,
    columnRecall: 0.5,
    columnF1: 0.4,
  });
});

it('leaves out the figures that the labels cannot give', () => {
  expect(scoreRun({ k: 10, queries: { q: labels([]) } }, new Map())).toEqual({ shownPrecision: 0, silent: 1 });
  const partial = labels(['a'], { columns: { a: [[0, 0]] }, columnsComplete: false });
  const figures = scoreRun({ k: 1, queries: { q: partial } }, new Map([['q', [answer('a', true, [0, 0], [1, 1])]]]));
  expect(figures.columnRecall).toBe(1);
  expect(figures).not.toHaveProperty('columnF1');
});
