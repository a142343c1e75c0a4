import { z } from 'zod';
import { TablekinError } from '#libs/common';
import { MAX_ID_LENGTH, notesOf, sentNotesSchema, type TableContent, type TableUpsert } from '#libs/indexing';
import { canonicalUrl } from '#libs/readers';
import type { Cell } from '#libs/tables';

export type TableEvent = { deleted: true; id: string; version?: number } | ({ deleted: false } & TableUpsert);

type Fields = Record<string, unknown>;

const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !Buffer.isBuffer(value);

const invalidEvent = (message: string): TablekinError => new TablekinError('invalid', 'invalid_event', message);

const UNION_BRANCHES = new Set(['string', 'int', 'long', 'float', 'double', 'boolean', 'array']);

/** Avro's JSON encoding, and its decoding of an ambiguous union, give `{"string": "a"}` for `"a"`. */
function unwrapped(value: unknown): unknown {
  const entries = isFields(value) ? Object.entries(value) : [];
  return entries.length === 1 && UNION_BRANCHES.has(entries[0][0]) ? entries[0][1] : value;
}

const ISO_TIME = /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:?\d\d)$/;

/** Many JSON libraries write a 64-bit number as text. */
function asNumber(value: unknown): unknown {
  if (typeof value !== 'string') return value;
  return /^\d+$/.test(value) ? Number(value) : ISO_TIME.test(value) ? Date.parse(value) : value;
}

const VERSION_HINT = 'expected a whole number from 0 to 2^53 - 1, or an ISO time with its zone';
const label = z.string().min(1).max(1024);
const names = z.array(z.string());

const perColumn = z.preprocess(
  (list) => (Array.isArray(list) ? list.map(unwrapped) : list),
  sentNotesSchema.shape.types,
);

const fieldsSchema = z.object({
  id: z.string().min(1).max(MAX_ID_LENGTH).optional(),
  version: z.preprocess(asNumber, z.int(VERSION_HINT).min(0, VERSION_HINT)).optional(),
  deleted: z.boolean().optional(),
  location: z.string().min(1).max(8192).optional(),
  columns: names.optional(),
  rows: z.array(z.unknown()).optional(),
  totalRows: z.preprocess(asNumber, z.int().min(0)).optional(),
  name: label.optional(),
  platform: label.optional(),
  namespace: label.optional(),
  tags: z.array(label).max(100).optional(),
  withheldColumns: names.optional(),
  qualifiedName: z.array(label).max(8).optional(),
  ...sentNotesSchema.shape,
  types: perColumn.optional(),
  columnDescriptions: perColumn.optional(),
});

type EventFields = z.infer<typeof fieldsSchema>;

function fieldsOf(decoded: unknown): EventFields {
  if (!isFields(decoded)) throw invalidEvent('The event must be an object, with fields such as id and location');
  const given = Object.entries(decoded).filter(([, value]) => value !== null);
  const result = fieldsSchema.safeParse(Object.fromEntries(given.map(([name, value]) => [name, unwrapped(value)])));
  if (result.success) return result.data;
  const faults = result.error.issues.slice(0, 5).map(({ path, message }) => `${path.join('.')}: ${message}`);
  throw invalidEvent(faults.join('; ').replaceAll('Invalid input: ', ''));
}

function cellOf(given: unknown, row: number): Cell {
  const value = unwrapped(given);
  if (value === null || value === undefined) return null;
  if (typeof value !== 'object') return String(value);
  try {
    return JSON.stringify(value);
  } catch {
    throw invalidEvent(`rows.${row}: a cell is nested too deeply`);
  }
}

/** Rows of objects need not share their keys, so a small event could otherwise describe a huge table. */
const MAX_CELLS = 5_000_000;

function inlineContent({ columns: named, rows = [], totalRows, ...sent }: EventFields): TableContent {
  const columns = named?.length ? named : [...new Set(rows.filter(isFields).flatMap((row) => Object.keys(row)))];
  if (columns.length === 0) throw invalidEvent('columns: expected at least one name, or rows that are objects');
  if (columns.length * rows.length > MAX_CELLS) throw invalidEvent(`rows: expected at most ${MAX_CELLS} cells`);
  const cells = rows.map((row, at) => {
    if (isFields(row)) return columns.map((name) => (Object.hasOwn(row, name) ? cellOf(row[name], at) : null));
    if (!Array.isArray(row)) throw invalidEvent(`rows.${at}: expected a list of cells, or an object`);
    if (row.length !== columns.length) {
      throw invalidEvent(`rows.${at}: expected ${columns.length} cells, got ${row.length}`);
    }
    return row.map((cell) => cellOf(cell, at));
  });
  return { kind: 'rows', columns, rows: cells, totalRows, notes: notesOf(columns, sent, 'invalid_event') };
}

/** Rows that were sent win over a location, which wins over column names alone. */
function contentOf(fields: EventFields, decoded: Fields): TableContent {
  const { location, columns, rows, description } = fields;
  if (location && !rows?.length) return { kind: 'location', location, description };
  if (columns || rows) return inlineContent(fields);
  const unknown = Object.keys(decoded).filter((name) => !Object.hasOwn(fieldsSchema.shape, name));
  const hint =
    unknown.length > 0 ? `; these fields are not known: ${unknown.slice(0, 5).join(', ').slice(0, 200)}` : '';
  throw invalidEvent(`Expected location, or columns and rows, or "deleted": true${hint}`);
}

/** Reads a decoded message, from JSON or from any version of the Avro schema. Unknown fields are ignored. */
export function parseTableEvent(decoded: unknown, key: string | null): TableEvent {
  const fields = fieldsOf(decoded);
  const { version, name, platform, namespace, tags, withheldColumns, qualifiedName } = fields;
  const id = fields.id ?? (key || (fields.location && canonicalUrl(fields.location)));
  if (!id) throw invalidEvent('id: missing, and the message has no key');
  if (fields.deleted) return { deleted: true, id, version };
  const described = { name, platform, namespace, tags, withheldColumns, qualifiedName };
  return { deleted: false, id, version, content: contentOf(fields, decoded as Fields), ...described };
}
