import type { ColumnSketch, Sketch } from '#libs/tables';
import type { Grammar } from './dialects.js';

export interface CommonType {
  kind: 'text' | 'integer' | 'number' | 'boolean' | 'date' | 'timestamp';
  sql: string;
  /** Why a column that looks typed is text, or what else to know about it. */
  note?: string;
}

export interface StackedColumn {
  column: ColumnSketch;
  sketch: Sketch;
}

const BIGINT_DIGITS = 18;
const DECIMAL_DIGITS = 38;
/** BigQuery's NUMERIC has no more. */
const LARGEST_SCALE = 9;

function numberType(stacked: StackedColumn[], { types, decimal }: Grammar): CommonType {
  const most = (part: 0 | 1): number => Math.max(...stacked.map(({ column }) => column.digits?.[part] ?? 0));
  const [whole, fraction] = [most(0), most(1)];
  const units = new Set(stacked.flatMap(({ column }) => column.notation?.units ?? []));
  const note = units.size > 1 ? 'holds several currencies or units, which are not converted' : undefined;
  if (fraction === 0 && whole <= BIGINT_DIGITS) return { kind: 'integer', sql: types.integer, note };
  // Rows outside the sample may have more decimals than those in it.
  const isSampled = stacked.some(({ sketch }) => sketch.rowsRead < sketch.totalRows);
  const scale = fraction > 0 && isSampled ? Math.max(fraction, LARGEST_SCALE) : fraction;
  const fits =
    scale === 0 ? whole <= DECIMAL_DIGITS : scale <= LARGEST_SCALE && whole + LARGEST_SCALE <= DECIMAL_DIGITS;
  return { kind: 'number', sql: fits ? decimal(scale) : types.double, note };
}

/** The narrowest type that loses none of the values seen. Text is the last resort. */
export function commonType(columns: StackedColumn[], grammar: Grammar): CommonType {
  const text: CommonType = { kind: 'text', sql: grammar.types.text };
  // A column that was empty in a sample, or of which only the name is known, may hold anything.
  const stacked = columns.filter(
    ({ column, sketch }) => column.type !== 'empty' || sketch.rowsRead === 0 || sketch.rowsRead < sketch.totalRows,
  );
  const types = new Set(stacked.map(({ column }) => column.type));
  const allAmong = (...allowed: string[]): boolean => [...types].every((type) => allowed.includes(type));
  if (allAmong('text', 'empty')) return text;
  if (stacked.some(({ column }) => column.notation?.strays || column.notation?.freeForm)) {
    return { ...text, note: 'is text, because a cast would lose some of its values' };
  }
  if (allAmong('integer', 'decimal')) return numberType(stacked, grammar);
  if (allAmong('boolean')) return { kind: 'boolean', sql: grammar.types.boolean };
  if (allAmong('date', 'timestamp')) {
    const kind = types.has('timestamp') ? 'timestamp' : 'date';
    return { kind, sql: grammar.types[kind] };
  }
  return { ...text, note: 'is text, because its tables disagree on its type' };
}
