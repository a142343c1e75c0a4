import { describe, expect, it } from 'vitest';
import { buildSketch, sketchDigest } from './build-sketch.js';
import { typeOfDeclared } from './notes.js';
import type { TableSample } from './sample.js';

const sample: TableSample = {
  columns: ['id', 'total'],
  rows: [['1', '9.50']],
  totalRows: 1,
  layout: { format: 'inline', hasHeader: true },
  warnings: [],
};

describe('what a catalog says of a table', () => {
  it('is kept in the sketch, cut to a bounded length', () => {
    const columns = [{ key: true as const, declaredType: 'BIGINT' }, { description: 'x'.repeat(5000) }];
    const sketch = buildSketch({ ...sample, notes: { description: ' One row for each order ', columns } });
    expect(sketch.description).toBe('One row for each order');
    expect(sketch.columns[0]).toMatchObject({ key: true, declaredType: 'BIGINT' });
    expect(sketch.columns[1].description).toHaveLength(300);
  });

  it('leaves the digest alone when it is blank', () => {
    const blank = { description: ' ', columns: [{ description: '', declaredType: '' }] };
    expect(sketchDigest(buildSketch({ ...sample, notes: blank }))).toBe(sketchDigest(buildSketch(sample)));
  });

  it.each([
    ['NUMBER(38,0)', 'integer'],
    ['NUMBER(12,2)', 'decimal'],
    ['INT64', 'integer'],
    ['double precision', 'decimal'],
    ['TIMESTAMP_NTZ(9)', 'timestamp'],
    ['character varying(20)', 'text'],
    ['DATE', 'date'],
    ['BOOL', 'boolean'],
    ['interval', null],
    ['text[]', null],
    ['ARRAY<STRING>', null],
  ])('reads the declared type %s as %s', (declared, type) => expect(typeOfDeclared(declared)).toBe(type));
});
