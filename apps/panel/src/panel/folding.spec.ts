import { describe, expect, it } from 'vitest';
import { idsOf, sectionsOf } from './folding.js';

const suggestion = (id: string, score: number, rest = {}): any => ({
  table: { id, name: id },
  score,
  confident: score > 0.5,
  relation: 'union',
  ...rest,
});
const inRun = (...others: string[]) => ({
  group: { id: 'run', size: 3, others: others.map((id) => ({ id, name: id })) },
});
const shape = (list: any[]) => list.map((one) => idsOf([one]).join('+'));

describe('sectionsOf', () => {
  it('sets duplicates and weaker matches apart, and folds each run of snapshots into its first', () => {
    const found = [
      suggestion('copy', 1, { relation: 'duplicate' }),
      suggestion('mon', 0.9, inRun('tue')),
      suggestion('other', 0.8),
      suggestion('wed', 0.7, inRun('tue')),
      suggestion('weak', 0.2),
    ];
    const { unions, duplicates, weaker } = sectionsOf(found, []);
    expect([unions, duplicates, weaker].map(shape)).toEqual([['mon+tue+wed', 'other'], ['copy'], ['weak']]);
    expect(found[1].group.others).toHaveLength(1);
  });

  it('keeps a dismissed suggestion in its place, once, whether or not the server still lists it', () => {
    const [a, b, c] = [suggestion('a', 0.9), suggestion('b', 0.8), suggestion('c', 0.7)];
    expect(shape(sectionsOf([a, c], [b]).unions)).toEqual(['a', 'b', 'c']);
    expect(shape(sectionsOf([a, b, c], [b]).unions)).toEqual(['a', 'b', 'c']);
  });
});
