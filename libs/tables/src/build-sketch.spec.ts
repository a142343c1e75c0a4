import { describe, expect, it } from 'vitest';
import { hashText, seededRandom, shuffled } from '#libs/common';
import { buildSketch, type Cell, normaliseText, sketchDigest, sketchWarnings, type TableSample } from './index.js';

function sample(columns: string[], rows: Cell[][], delimiter = ','): TableSample {
  return { columns, rows, totalRows: rows.length, layout: { format: 'csv', hasHeader: true, delimiter }, warnings: [] };
}

function column(cells: Cell[], delimiter?: string) {
  const sketch = buildSketch(
    sample(
      ['x'],
      cells.map((cell) => [cell]),
      delimiter,
    ),
  );
  return { ...sketch.columns[0], values: sketch.columns[0].values.toSorted(), warnings: sketchWarnings(sketch) };
}

describe('values', () => {
  it.each([
    [['12.0', '+3', '-0', '1e3'], 'integer', ['0', '1000', '12', '3']],
    [['$1,234.50', '($2.00)', '$-3.5', '.5'], 'decimal', ['-2', '-3.5', '0.5', '1234.5']],
    [["1'234.5", '12,34,567', '−７'], 'decimal', ['-7', '1234.5', '1234567']],
    [['12,5 %', '1.234.567'], 'decimal', ['12.5', '1234567']],
    [['2.5 kg', '3 kg'], 'decimal', ['2.5', '3']],
    [['2 kg', '3 lb'], 'text', ['2 kg', '3 lb']],
    [['9007199254740993', '9007199254740993.0', '0.0000001', '1E-7'], 'decimal', ['1e-7', '9007199254740993']],
    [['00501', '10001'], 'text', ['00501', '10001']],
    [['+441632960001'], 'text', ['+441632960001']],
    [['1.2.3', '1.2.10'], 'text', ['1.2.10', '1.2.3']],
    [['Yes', 'NO', 'n/a'], 'boolean', ['false', 'true']],
    [['F', 'F'], 'text', ['f']],
    [['none', 'some'], 'text', ['none', 'some']],
    [['2024/1/31', '2024-02-29 00:00:00', '2024年3月1日'], 'date', ['2024-01-31', '2024-02-29', '2024-03-01']],
    [['2023-02-29', '2023-13-01'], 'text', ['2023-02-29', '2023-13-01']],
    [
      ['2024-01-01T00:30:00.250+01:00', '1/13/2024 12:05 AM'],
      'timestamp',
      ['2023-12-31 23:30:00.25', '2024-01-13 00:05:00'],
    ],
    [['NaN', 'Infinity', '-inf', '1e999', '#DIV/0!', ...Array<string>(9).fill('1.5')], 'decimal', ['1.5', '1e999']],
    [['NaN', '-Infinity', '', null], 'empty', []],
  ])('reads %j as %s', (cells, type, values) => {
    const read = column(cells);
    expect(read).toMatchObject({ type, values });
    expect([...read.quantiles, read.meanLength, ...read.shapes.map(([, share]) => share)].every(Number.isFinite)).toBe(
      true,
    );
  });

  it.each([
    [['01/02/2024', '03/02/2024'], ',', ['2024-02-01', '2024-02-03'], 'read as day-first'],
    [['1/2/2024', '3/2/2024'], ',', ['2024-01-02', '2024-03-02'], 'read as month-first'],
    [['1,234', '5'], ',', ['1234', '5'], 'the point was read as the decimal mark'],
    [['1,234', '5'], ';', ['1.234', '5'], 'the comma was read as the decimal mark'],
    [['1.234', '950'], ';', ['1234', '950'], 'the comma was read as the decimal mark'],
  ])('says that it had to guess at %j split by %j', (cells, delimiter, values, warning) => {
    expect(column(cells, delimiter)).toMatchObject({ values, warnings: [expect.stringContaining(warning)] });
  });

  it('settles a doubtful column by the others', () => {
    const sketch = buildSketch(sample(['a', 'b', 'c', 'd'], [['1.234', '2,5', '01/02/2024', '12/31/2024']]));
    expect(sketch.columns.map(({ values }) => values[0])).toEqual(['1234', '2.5', '2024-01-02', '2024-12-31']);
    expect(sketchWarnings(sketch)).toEqual([]);
  });

  it('keeps the type of a column with a few strays, and says so', () => {
    const read = column([...Array.from({ length: 11 }, (_, i) => `${i * 10}`), 'about 5']);
    expect(read).toMatchObject({ type: 'integer', count: 12, quantiles: [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100] });
    expect(read.warnings).toEqual([expect.stringMatching(/^column 1: some cells are not numbers/)]);
  });

  it('keeps the type of a column in which one phrase stands in for many values', () => {
    const counts = ['12', '15', '31', '40', '52', '67'];
    const read = column([...counts, 'Suppressed', 'suppressed', 'SUPPRESSED']);
    expect(read).toMatchObject({ type: 'integer', notation: { strays: 3 } });
    expect(read.values).toContain('suppressed');
    expect(column([...counts, 'small', 'medium', 'large']).type).toBe('text');
    expect(column([...counts, ...Array(6).fill('one size')]).type).toBe('text');
    expect(column(['1', '1', '2', '2', '3', '3', 'reserve', 'reserve']).type).toBe('text');
  });

  it('points out dates that a spreadsheet saved as numbers', () => {
    const warningsFor = (name: string) => sketchWarnings(buildSketch(sample([name], [['45322'], ['45351']])));
    for (const name of ['PaymentDate', 'Paid', 'Paid on', 'orderdate', 'Day', 'DOB', 'payment_dt']) {
      expect(warningsFor(name), name).toEqual([expect.stringContaining('serial dates')]);
    }
    for (const name of ['candidates', 'mandate', 'Amount paid', 'Population']) expect(warningsFor(name)).toEqual([]);
  });

  it('normalises text', () => {
    expect(normaliseText(' \x1b[31mＣafe\u0301\x1b[0m\u00a0\n O’Neil\u200b ')).toBe("café o'neil");
  });
});

describe('buildSketch', () => {
  const rows = Array.from({ length: 500 }, (_, i) => [
    `AB${i % 10} ${i % 7}CD`,
    `person ${i}`,
    i % 5 ? 'Leeds' : 'LEEDS',
  ]);
  const table = sample(['postcode', 'name', 'city'], rows);
  const sketch = buildSketch(table);

  it('summarises each column within bounds', () => {
    const [postcode, name, city] = sketch.columns;
    const hashes = rows.map((row) => hashText(row[1])).sort((a, b) => a - b);
    expect(postcode).toMatchObject({ count: 500, distinct: 70, shapes: [['AA9 9AA', 1]], meanLength: 7 });
    expect(name.minHash).toEqual(hashes.slice(0, 64));
    expect(name.values.map((value) => hashText(value))).toEqual(hashes.slice(0, 100));
    expect(city).toMatchObject({ values: ['leeds'], counts: [500], samples: ['Leeds'] });
  });

  it('keeps whole rows as positions among the values', () => {
    const known = sketch.rows
      .filter((row) => row[1] >= 0)
      .map((row) => row.map((at, i) => sketch.columns[i].values[at]));
    expect(sketch.rows).toHaveLength(64);
    expect(known.length).toBeGreaterThan(0);
    for (const row of known) expect(rows.map((cells) => cells.map(normaliseText))).toContainEqual(row);
  });

  it('does not depend on the order of the rows', () => {
    expect(sketchDigest(buildSketch({ ...table, rows: shuffled(rows, seededRandom(1)) }))).toBe(sketchDigest(sketch));
  });

  it('hashes the content whatever the headers and the column order, but not whatever the pairing', () => {
    const renamed = buildSketch(
      sample(
        ['a', 'b', 'c'],
        rows.map((row) => row.toReversed()),
      ),
    );
    const repaired = buildSketch({ ...table, rows: rows.map((row, i) => row.with(1, rows[(i + 1) % 500][1])) });
    expect(renamed.contentHash).toBe(sketch.contentHash);
    expect(sketchDigest(renamed)).not.toBe(sketchDigest(sketch));
    expect(repaired.contentHash).not.toBe(sketch.contentHash);
  });

  it('keeps no trace of the values of a withheld column', () => {
    const withhold = (name: string) => name === 'name';
    const other = { ...table, rows: rows.map((row, i) => row.with(1, `someone else ${i % 9}`)) };
    const hidden = buildSketch(table, { withhold });
    expect(hidden.columns[1]).toMatchObject({ name: 'name', type: 'text', withheld: true, values: [], samples: [] });
    expect(buildSketch(other, { withhold })).toEqual(hidden);
  });
});
