import type { SchemaElement } from 'hyparquet';

const PHYSICAL: Record<string, string> = {
  BOOLEAN: 'BOOLEAN',
  INT32: 'INTEGER',
  INT64: 'BIGINT',
  INT96: 'TIMESTAMP',
  FLOAT: 'REAL',
  DOUBLE: 'DOUBLE',
};
const ANNOTATED: Record<string, string> = {
  STRING: 'VARCHAR',
  UTF8: 'VARCHAR',
  ENUM: 'VARCHAR',
  FLOAT16: 'REAL',
  DATE: 'DATE',
  TIME: 'TIME',
  INTERVAL: 'INTERVAL',
  JSON: 'JSON',
  UUID: 'UUID',
};
const INTEGERS: Record<string, string> = { 8: 'TINYINT', 16: 'SMALLINT', 32: 'INTEGER', 64: 'BIGINT' };

/** The SQL name of a stored column's type. Undefined for a column that can hold only nulls. */
export function sqlTypeOf(element: SchemaElement): string | undefined {
  const { type = '', logical_type: logical, converted_type: legacy = '' } = element;
  const meaning = logical?.type ?? legacy.replace(/_(MILLIS|MICROS)$/, '');
  if (meaning === 'NULL') return undefined;
  if (meaning === 'DECIMAL') {
    const { precision = 38, scale = 0 } = logical?.type === 'DECIMAL' ? logical : element;
    return `DECIMAL(${precision},${scale})`;
  }
  if (meaning === 'TIMESTAMP') {
    return logical?.type === 'TIMESTAMP' && !logical.isAdjustedToUTC ? 'TIMESTAMP' : 'TIMESTAMP WITH TIME ZONE';
  }
  const integer = logical?.type === 'INTEGER' ? `${logical.isSigned ? '' : 'U'}INT_${logical.bitWidth}` : legacy;
  const [, unsigned, bits] = /^(U?)INT_(8|16|32|64)$/.exec(integer) ?? [];
  if (bits) return `${INTEGERS[bits]}${unsigned && ' UNSIGNED'}`;
  return ANNOTATED[meaning] ?? PHYSICAL[type] ?? 'BINARY';
}
