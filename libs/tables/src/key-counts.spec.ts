import fc from 'fast-check';
import { expect, it } from 'vitest';
import { KeyCounts } from './key-counts.js';

it('counts as a plain search does, even when keys differ only in their high bits', () => {
  const key = fc.oneof(
    fc.integer({ min: -4, max: 4 }).map((n) => n << 20),
    fc.integer({ min: -9, max: 9 }),
    fc.integer(),
  );
  const keys = fc.array(key, { maxLength: 40 });
  const property = fc.property(keys, keys, (held, others) => {
    const counts = new KeyCounts(Int32Array.from(held));
    expect(counts.repeated).toBe(held.filter((each) => held.indexOf(each) !== held.lastIndexOf(each)).length);
    expect(counts.countAmong(Int32Array.from(others))).toBe(others.filter((each) => held.includes(each)).length);
  });
  fc.assert(property, { seed: 1 });
});
