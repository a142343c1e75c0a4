import { type Random, shuffled } from '#libs/common';
import { buildSketch, type ColumnNotes, type Sketch } from '#libs/tables';
import { rowsOf } from './cells.js';
import { oneOf } from './chance.js';
import type { House } from './house.js';
import type { ColumnPlan, Domain, TablePlan } from './schema.js';

export interface MadeTable {
  name: string;
  kind: string;
  sketch: Sketch;
  /** For each column. Columns with one field hold the same thing. */
  fields: (string | null)[];
}

export interface Making {
  /** 0 for a table whose catalog has no samples. */
  rows: number;
  /** The number of its first row, for a later edition of a table. */
  firstRow?: number;
  /** Whether it comes with descriptions, declared types and keys. */
  notes: boolean;
  /** The share of its columns, other than keys, that it loses. */
  dropped: number;
  /** The share of its headers that it takes from other publishers, with a few more of their columns. */
  borrowed: number;
}

const DECLARED_TYPES: [RegExp, string][] = [
  [/^(int|year|id)\b/, 'BIGINT'],
  [/^(dec|money|pct|lat|lon)\b/, 'DOUBLE'],
  [/^time$/, 'TIMESTAMP'],
  [/^date$/, 'DATE'],
  [/^bool$/, 'BOOLEAN'],
  [/./, 'VARCHAR'],
];

/** The columns of the same kind at the other publishers of the house's language. */
function cousinsOf(table: TablePlan, { publishers }: Domain, language: string): ColumnPlan[] {
  return publishers
    .filter((publisher) => publisher.language === language && publisher.style !== 'legacy')
    .flatMap(({ tables }) => tables.filter((other) => other !== table && other.kind === table.kind))
    .flatMap(({ columns }) => columns);
}

function varied(table: TablePlan, cousins: ColumnPlan[], { dropped, borrowed }: Making, random: Random): ColumnPlan[] {
  const kept = table.columns.filter(({ key }, i) => (key ? random() > dropped / 3 : i < 2 || random() > dropped));
  const columns = (kept.length < 2 ? table.columns : kept).map((column) => {
    const others = column.field && random() < borrowed ? cousins.filter(({ field }) => field === column.field) : [];
    return others.length > 0 ? { ...column, header: oneOf(others, random).header } : column;
  });
  const extras = cousins.filter(({ key }) => !key && random() < borrowed / 2);
  return [...columns, ...extras];
}

function arranged(own: ColumnPlan[], house: House, random: Random): ColumnPlan[] {
  const seen = new Set<string>();
  const isNew = ({ header, field }: ColumnPlan): boolean => {
    const marks = [header.toLowerCase(), ...(field ? [`:${field}`] : [])];
    return !marks.some((mark) => seen.has(mark)) && marks.every((mark) => seen.add(mark));
  };
  const [mine, housekeeping] = [own.filter(isNew), house.housekeeping.filter(isNew)];
  const columns = house.housekeepingFirst ? [...housekeeping, ...mine] : [...mine, ...housekeeping];
  if (house.order === 'own') return columns;
  if (house.order === 'shuffled') return shuffled(columns, random);
  return columns.sort((a, b) => Number(b.key) - Number(a.key) || (a.header < b.header ? -1 : 1));
}

function notesOf(columns: ColumnPlan[], cousins: ColumnPlan[], random: Random): ColumnNotes[] {
  const [keyed, described] = [random() < 0.4, random() < 0.3];
  return columns.map(({ values, key, field, description }) => {
    // Another publisher's header for the same thing reads much like a short description.
    const synonym = (): string | undefined =>
      oneOf(
        cousins.filter((other) => field && other.field === field),
        random,
      )?.header.replaceAll('_', ' ');
    return {
      declaredType: DECLARED_TYPES.find(([pattern]) => pattern.test(values))?.[1],
      ...(keyed && key && { key }),
      ...(described && { description: description ?? synonym() }),
    };
  });
}

/** A schema as one house would have it, filled with rows and sketched as the index does. */
export function makeTable(table: TablePlan, domain: Domain, house: House, making: Making, random: Random): MadeTable {
  const cousins = cousinsOf(table, domain, house.language);
  const columns = arranged(varied(table, cousins, making, random), house, random);
  const rows = making.rows ? rowsOf(columns, house, making.rows, making.firstRow ?? 0, random) : [];
  const sketch = buildSketch({
    columns: columns.map(({ header }) => house.restyle(header)),
    rows,
    totalRows: rows.length,
    layout: { format: 'inline', hasHeader: true },
    ...(making.notes && { notes: { description: table.description, columns: notesOf(columns, cousins, random) } }),
    warnings: [],
  });
  const fields = columns.map(({ field }) => field);
  return { name: house.nameOf(table.name, random), kind: table.kind, sketch: { ...sketch, rows: [] }, fields };
}
