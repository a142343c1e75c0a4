import { describe, expect, it } from 'vitest';
import { type Dialect, unitWarning } from '#libs/sql';
import { type Cell } from '#libs/tables';
import { sketched, stack, tableOf } from './support.ts';

/** A table as a catalog describes it. */
function listed(platform: string, types: Record<string, string | undefined>, rows: Cell[][] = []) {
  const notes = { columns: Object.values(types).map((declaredType) => ({ declaredType })) };
  const layout = { format: 'inline' as const, hasHeader: true, qualifiedName: ['raw', 'shop_us', 'orders'] };
  const stacked = sketched('id', 'orders', null, {
    columns: Object.keys(types),
    rows,
    totalRows: 1e6,
    layout,
    notes,
    warnings: [],
  });
  return { ...stacked, table: { ...stacked.table, platform } };
}

/** Each table's expression for the first column. */
const firstValues = (sql: string) => [...sql.matchAll(/SELECT\n {2}(.*) AS \S+,/g)].map(([, value]) => value);

describe('letter case', () => {
  it("is Snowflake's own for names that a catalog has put in lower case", () => {
    const sql = stack(
      [listed('snowflake', { order_id: 'NUMBER(38,0)', 'Paid At': 'DATE', select: 'TEXT' })],
      'snowflake',
    );
    expect(sql).toContain('t."ORDER_ID" AS "ORDER_ID",\n  t."Paid At" AS "Paid At",\n  t."SELECT" AS "SELECT"');
    expect(sql).toContain('FROM "RAW"."SHOP_US"."ORDERS" AS t');
  });

  it('stays as it is elsewhere', () => {
    expect(stack([listed('postgres', { Id: 'integer' })], 'postgres')).toMatch(
      /t\."Id" AS "Id".*FROM "raw"\."shop_us"\."orders"/s,
    );
  });
});

describe('nested fields', () => {
  it.each<[string, Dialect, string]>([
    ['trino', 'trino', 't."device"."category"'],
    ['bigquery', 'bigquery', 't.`device`.`category`'],
    ['databricks', 'spark', 't.`device`.`category`'],
    ['postgres', 'postgres', 't."device.category"'],
  ])('are followed on %s where it has them', (platform, dialect, value) => {
    expect(firstValues(stack([listed(platform, { 'device.category': 'string' })], dialect))).toEqual([value]);
  });

  it('turns a list into JSON only under another type, and leaves out a field inside one', () => {
    const [list, text] = [listed('trino', { tags: 'array(varchar)' }), listed('trino', { tags: 'varchar' })];
    expect(firstValues(stack([list, list], 'trino'))).toEqual(['t."tags"', 't."tags"']);
    expect(firstValues(stack([list, text], 'trino'))[0]).toBe('JSON_FORMAT(CAST(t."tags" AS JSON))');
    expect(firstValues(stack([listed('trino', { tags: undefined }, [['["a"]']])], 'trino'))[0]).toContain(
      'JSON_FORMAT',
    );
    const inside = stack([listed('trino', { 'items.sku': 'REPEATED' })], 'trino');
    expect(inside).toMatch(/-- Table 1 has its part of "items.sku" inside a list.*CAST\(NULL AS VARCHAR\)/s);
  });
});

describe('declared types', () => {
  const valuesFor = (a: string, b: string, rows: Cell[][] = []) =>
    firstValues(stack([listed('trino', { x: a }, rows), listed('trino', { x: b }, rows)], 'trino'));

  it('need no cast when they are equal, whatever the samples look like', () => {
    expect(valuesFor('VARCHAR', 'varchar', [['12'], ['13']])).toEqual(['t."x"', 't."x"']);
    expect(valuesFor('DECIMAL(12, 2)', 'decimal(12,2)')).toEqual(['t."x"', 't."x"']);
  });

  it.each([
    ['integer', 'bigint', 'CAST(t."x" AS BIGINT)'],
    ['bigint', 'decimal(12,2)', 'CAST(t."x" AS DECIMAL(38, 2))'],
    ['integer', 'double', 'CAST(t."x" AS DOUBLE)'],
    ['date', 'timestamp(3)', 'CAST(t."x" AS TIMESTAMP(6))'],
    ['bigint', 'varchar(20)', 'CAST(t."x" AS VARCHAR)'],
  ])('widen %s to meet %s', (a, b, value) => {
    expect(valuesFor(a, b)[0]).toBe(value);
  });

  it('are checked value by value where no type holds both', () => {
    expect(valuesFor('bigint', 'double')[0]).toContain(`FAIL('Column "x" of table 1 holds a value that is not`);
    expect(valuesFor('timestamp with time zone', 'timestamp')[0]).toContain(`AT_TIMEZONE(t."x", 'UTC')`);
  });

  it('never reach the statement as text', () => {
    const hostile = listed('trino', { x: 'decimal(1,0)); DROP TABLE victim; --' });
    expect(stack([hostile, hostile, listed('trino', {})], 'trino')).not.toContain('DROP');
  });
});

describe('dates', () => {
  it.each<Dialect>(['trino', 'spark', 'snowflake', 'postgres'])('turn their century after 68 in %s', (dialect) => {
    expect(stack([tableOf('a', ['day'], [['31/01/69']])], dialect)).toMatch(/> 2068 THEN .*100/);
  });
});

describe('unitWarning', () => {
  const column = (name: string, spell: (n: number) => string | number) =>
    tableOf(
      't',
      [name],
      Array.from({ length: 40 }, (_, i) => [String(spell(11 + i * 2))]),
    ).sketch.columns[0];
  const dollars = column('amount', (n) => n + 0.25);

  it.each([
    [column('amount', (n) => n * 110), /100 times, as cents and dollars/],
    [column('amount', (n) => n * 1e6), /1,000,000 times/],
    [column('amount', (n) => n / 100), /fractions .* percentages/],
  ])('tells another scale', (other, warning) => {
    expect(unitWarning(dollars, other)).toMatch(warning);
  });

  it('tells units that are written beside the numbers or in the names', () => {
    expect(
      unitWarning(
        column('a', (n) => `$${n}`),
        column('b', (n) => `€${n}`),
      ),
    ).toMatch(/different units/);
    expect(unitWarning(column('weight_kg', String), column('Weight (lbs)', String))).toMatch(/different units/);
    expect(
      unitWarning(
        column('a', (n) => `$${n}`),
        column('b', (n) => `USD ${n}`),
      ),
    ).toBeUndefined();
  });

  it('lets pass a larger business, and identifiers', () => {
    expect(
      unitWarning(
        dollars,
        column('amount', (n) => n * 12),
      ),
    ).toBeUndefined();
    expect(
      unitWarning(
        column('order_id', String),
        column('OrderNo', (n) => n * 100),
      ),
    ).toBeUndefined();
  });
});
