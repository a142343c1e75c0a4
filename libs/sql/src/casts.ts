import type { ColumnSketch, Notation } from '#libs/tables';
import type { CommonType } from './common-type.js';
import type { Dialect, Grammar } from './dialects.js';
import { GRAMMARS } from './dialects.js';
import type { ColumnRef } from './relation.js';

const ZONE = ':[0-9.]+ ?([zZ]|UTC|GMT|[-+][0-9:]+)$';

function coalesce(expressions: string[]): string {
  return expressions.length > 1 ? `COALESCE(${expressions.join(', ')})` : expressions[0];
}

function numberFrom(text: string, notation: Notation, type: string, grammar: Grammar): string {
  const pointed = notation.decimalComma ? `REPLACE(REPLACE(${text}, '.', ''), ',', '.')` : text;
  const direct = grammar.tryCast(pointed, type);
  if (!notation.decorated) return direct;
  const sign = `CASE WHEN ${grammar.contains(text, '[-(‐-―−]')} THEN '-' ELSE '' END`;
  return coalesce([direct, grammar.tryCast(`${sign} || ${grammar.remove(pointed, '[^0-9.]')}`, type)]);
}

function timestampFrom(text: string, notation: Notation, grammar: Grammar): string {
  const local = grammar.tryCast(text, grammar.types.timestamp);
  const iso = notation.zoned
    ? `CASE WHEN ${grammar.contains(text, ZONE)} THEN ${grammar.toUtc(text)} ELSE ${local} END`
    : local;
  // Two-digit years go first: `%Y` would take 24 for the year 24.
  const patterns = (notation.datePatterns ?? []).toSorted(
    (a, b) => Number(b.includes('%y')) - Number(a.includes('%y')),
  );
  return coalesce([...patterns.map((pattern) => grammar.parseTime(text, pattern)), iso]);
}

/** A table's column as the common type, whatever notation it was written in. */
export function castColumn(ref: ColumnRef, column: ColumnSketch, type: CommonType, dialect: Dialect): string {
  const grammar = GRAMMARS[dialect];
  const cast = (expression: string, to = type.sql): string => `CAST(${expression} AS ${to})`;
  const asText = ref.holds === 'text' ? ref.sql : cast(ref.sql, grammar.types.text);
  if (type.kind === 'text') return ref.holds === 'typed' ? asText : `NULLIF(TRIM(${asText}), '')`;
  if (column.type === 'empty') return cast('NULL');

  const { notation = {} } = column;
  const isPlain = ref.holds === 'typed' && !column.notation;
  const text = `TRIM(${asText})`;
  const number = (to: string): string => (isPlain ? cast(ref.sql, to) : numberFrom(text, notation, to, grammar));
  switch (type.kind) {
    case 'number':
      return number(type.sql);
    case 'integer':
      // Only DuckDB casts `12.0` straight to an integer.
      return dialect === 'duckdb' ? number(type.sql) : cast(number(grammar.decimal(1)));
    case 'boolean':
      if (isPlain) return cast(ref.sql);
      return `CASE WHEN LOWER(${text}) IN ('true', 't', 'yes', 'y') THEN TRUE WHEN LOWER(${text}) IN ('false', 'f', 'no', 'n') THEN FALSE END`;
    default: {
      if (isPlain) return cast(ref.sql);
      const written = timestampFrom(text, notation, grammar);
      const timestamp = ref.serialDate ? coalesce([ref.serialDate, written]) : written;
      return type.kind === 'date' ? cast(timestamp) : timestamp;
    }
  }
}
