import type { TableRecord } from '#libs/tables';
import type { Grammar } from './dialects.js';
import { uniqueNames, withoutControls } from './names.js';

export interface ColumnRef {
  sql: string;
  /** `unknown` is for a file that someone has loaded into a table, as text or with types. */
  holds: 'text' | 'typed' | 'unknown';
  /** For a spreadsheet cell: its number as a timestamp. */
  serialDate?: string;
}

/** How a statement gets at one table's rows. */
export interface Relation {
  /** What follows FROM, a clause to a line. */
  clauses: string[];
  column(position: number): ColumnRef;
  /** What to know before running it, each to follow "Table 2". */
  notes?: string[];
}

const FILE_EXTENSIONS = /(?:\.(?:csv|tsv|tab|psv|txt|json|jsonl|ndjson|parquet|avro|xlsx|gz|zstd?))+(?=$|[# ])/i;
const DOTTED_NAME = /^[\w$-]+(?:\.[\w$-]+){0,2}$/;

/** A catalog's `shop.orders` is taken as it is. A file's `Orders 2025.csv` becomes `orders_2025`. */
function derivedName({ name, location }: TableRecord): string[] {
  if (location === null && DOTTED_NAME.test(name) && !FILE_EXTENSIONS.test(name)) return name.split('.');
  const words = name
    .replace(FILE_EXTENSIONS, '')
    .toLowerCase()
    .match(/[\p{L}\p{M}\p{N}]+/gu);
  return [words?.join('_') ?? 'unnamed'];
}

/** Each table's name in a database. Files of the same name in different folders get different ones. */
export function tableNames(tables: TableRecord[], grammar: Grammar): string[][] {
  const names = tables.map((table) => table.layout.qualifiedName ?? derivedName(table));
  const madeUp = names.filter((name, i) => name.length === 1 && !tables[i].layout.qualifiedName);
  const unique = uniqueNames(madeUp.flat(), grammar);
  return names.map((name) => (madeUp.includes(name) ? [unique[madeUp.indexOf(name)]] : name));
}

export function namedRelation(table: TableRecord, name: string[], grammar: Grammar): Relation {
  const { format, qualifiedName } = table.layout;
  const columns = qualifiedName ? table.columns : uniqueNames(table.columns, grammar);
  const holds = ['postgres', 'parquet', 'avro'].includes(format) ? 'typed' : 'unknown';
  const quote = (part: string, fallback: string): string =>
    grammar.identifier((qualifiedName ? part.replaceAll('\0', '') : withoutControls(part)) || fallback);
  return {
    clauses: [`${name.map((part) => quote(part, 'unnamed')).join('.')} AS t`],
    // The alias keeps a column from being taken for an output column or for a table of the same name.
    column: (position) => ({ sql: `t.${quote(columns[position], `column${position + 1}`)}`, holds }),
    notes: table.location !== null && !qualifiedName ? ['is a file: load it into a table of this name first'] : [],
  };
}
