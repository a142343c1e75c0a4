import type { Cell } from '#libs/tables';

/** A number, a boolean or a whole map, as its JSON text. Numbers stay text so that no digit is lost. */
export class Literal {
  constructor(readonly text: string) {}
}

/** Fields in their order. They become columns, whereas a list stays one cell. */
export type Struct = Map<string, Value>;

/** What every typed format is read into, so that all of them spell a cell alike. */
export type Value = null | string | Literal | Value[] | Struct;

export const isStruct = (value: Value | undefined): value is Struct => value instanceof Map;

export const literal = (value: number | bigint | boolean): Literal => new Literal(String(value));

export function cellOf(value: Value | undefined): Cell {
  if (value == null || value === '') return null;
  return typeof value === 'string' ? value : jsonOf(value);
}

function jsonOf(value: Value): string {
  if (value instanceof Literal) return value.text;
  if (Array.isArray(value)) return `[${value.map(jsonOf).join(',')}]`;
  if (isStruct(value)) return mapOf([...value]).text;
  return JSON.stringify(value);
}

/** A map's keys are data and not column names, so it stays one cell. */
export function mapOf(entries: [key: Value, value: Value][]): Literal {
  return new Literal(`{${entries.map(([key, value]) => `${jsonOf(cellOf(key) ?? '')}:${jsonOf(value)}`).join(',')}}`);
}
