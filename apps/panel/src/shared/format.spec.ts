import { describe, expect, it } from 'vitest';
import { percent, rangeLabels, sourceOf } from './format.js';

describe('formats', () => {
  it.each([
    [[1350.5, 28_800.25], false, ['1.35K', '28.8K']],
    [[1999, 2024], false, ['1999', '2024']],
    [[101_000_000_001, 101_000_000_950], false, ['101000000001', '101000000950']],
    [[51.501, 51.523], false, ['51.501', '51.523']],
    [[0, 365], true, ['1970-01-01', '1971-01-01']],
    [[1.25, 1.75], true, ['1970-01-02 06:00', '1970-01-02 18:00']],
  ])('keeps the ends of %j apart', (ends, isTime, labels) => expect(rangeLabels(ends, isTime)).toEqual(labels));

  it('never rounds some to none, or most to all', () => {
    expect([0, 0.001, 0.5, 0.999, 1].map(percent)).toEqual(['0%', '<1%', '50%', '99%', '100%']);
  });

  it.each([
    ['file', 'file:///srv/lake/my%20shop', 'file · lake/my shop'],
    ['snowflake', 'sales.100%', 'snowflake · sales.100%'],
    ['inline', 'default', 'inline'],
  ])('tells a %s source briefly', (platform, namespace, text) => expect(sourceOf({ platform, namespace })).toBe(text));
});
