import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cosine, dotMatrix, meaningCosines } from './likeness.js';
import { Network } from './network.js';

const check = (property) => fc.assert(property, { seed: 1, numRuns: 40 });
const sum = (numbers) => [...numbers].reduce((a, b) => a + b, 0);
const plainDot = (a, b) => sum([...a].map((value, i) => value * b[i]));
const exactly = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const small = fc.integer({ min: -100, max: 100 }).map((value) => value / 100);
const sized = (max, make) => fc.integer({ min: 1, max }).chain(make);

test('the cosine of bytes is the plain one, at any width', () => {
  const byte = fc.integer({ min: -127, max: 127 });
  check(
    fc.property(
      sized(400, (width) => exactly(exactly(byte, width), 2)),
      ([a, b]) => {
        const expected = plainDot(a, b) / Math.sqrt(plainDot(a, a) * plainDot(b, b)) || 0;
        expect(cosine(Int8Array.from(a), Int8Array.from(b))).toBeCloseTo(expected, 9);
      },
    ),
  );
});

test('a matrix holds the dot product of every two vectors', () => {
  check(
    fc.property(
      sized(70, (width) => fc.array(exactly(small, width), { maxLength: 5 })),
      (vectors) => {
        const expected = vectors.flatMap((a) => vectors.map((b) => expect.closeTo(plainDot(a, b), 3)));
        expect([...dotMatrix(vectors.map((vector) => Float32Array.from(vector)))]).toEqual(expected);
      },
    ),
  );
});

test.each([3, 12])('sign bits of %i words give 1 when equal, -1 when opposite and 0 when absent', (words) => {
  const column = (...patterns) => ({ meanings: Int32Array.from(patterns.flatMap((bits) => Array(words).fill(bits))) });
  const ours = [column(0xffff, 0xffff, 0), column(0, ~0xffff, 5)];
  const theirs = [column(0xffff, ~0xffff, 5), column(0xff00ff, 0, 5)];
  const expected = [1, -1, 0, 0, 0, 0, 0, 1, 1, 0, 0, 1];
  expect([...meaningCosines(ours, theirs)]).toEqual(expected.map((value) => expect.closeTo(value, 5)));
});

test('a network of any shape computes its layers, with ReLU between them', () => {
  const layer = (inputs, outputs) =>
    fc.record({ weights: exactly(exactly(small, outputs), inputs), bias: exactly(small, outputs) });
  const shapes = exactly(fc.integer({ min: 1, max: 45 }), 3).chain(([a, b, c]) =>
    fc.tuple(exactly(small, a), layer(a, b), layer(b, c)),
  );
  const apply = (input, { weights, bias }) =>
    bias.map((start, j) => start + sum(input.map((x, i) => x * weights[i][j])));
  check(
    fc.property(shapes, ([input, first, second]) => {
      const hidden = apply(input, first).map((value) => Math.max(0, value));
      const expected = apply(hidden, second).map((value) => expect.closeTo(value, 3));
      expect([...new Network([first, second]).run(input)]).toEqual(expected);
    }),
  );
});
