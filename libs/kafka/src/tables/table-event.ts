import { z } from 'zod';
import { FIRST_FAULT_ONLY, isUnparsedList, TablekinError, type UnparsedList } from '#libs/common';
import {
  contentOfRows,
  isFields,
  MAX_ID_LENGTH,
  sentNotesSchema,
  type TableContent,
  type TableUpsert,
  unwrapped,
} from '#libs/indexing';
import { canonicalUrl } from '#libs/readers';

export type TableEvent = { deleted: true; id: string; version?: number } | ({ deleted: false } & TableUpsert);

type Fields = Record<string, unknown>;

const invalidEvent = (message: string): TablekinError => new TablekinError('invalid', 'invalid_event', message);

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
  rows: z
    .custom<unknown[] | UnparsedList>((rows) => Array.isArray(rows) || isUnparsedList(rows), 'expected array')
    .optional(),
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
  const result = fieldsSchema.safeParse(
    Object.fromEntries(given.map(([name, value]) => [name, unwrapped(value)])),
    FIRST_FAULT_ONLY,
  );
  if (result.success) return result.data;
  const faults = result.error.issues.slice(0, 5).map(({ path, message }) => `${path.join('.')}: ${message}`);
  throw invalidEvent(faults.join('; ').replaceAll('Invalid input: ', ''));
}

/** Rows that were sent win over a location, which wins over column names alone. */
function contentOf(fields: EventFields, decoded: Fields): TableContent {
  const { location, columns, rows, totalRows, description, types, columnDescriptions, primaryKey } = fields;
  if (location && !rows?.length) return { kind: 'location', location, description };
  const notes = { description, types, columnDescriptions, primaryKey };
  if (columns || rows) return contentOfRows({ sender: 'event', columns, rows: rows ?? [], totalRows, notes });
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
