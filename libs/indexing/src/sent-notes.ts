import { z } from 'zod';
import { TablekinError } from '#libs/common';
import type { ColumnNotes, TableNotes } from '#libs/tables';

const perColumn = z.array(z.string().nullable());

/** What a request or an event may say of a table besides its rows. */
export const sentNotesSchema = z.object({
  description: z.string().optional().describe('What the table holds.'),
  types: perColumn.optional().describe('One declared SQL type for each column, such as `NUMBER(12,2)`, or null.'),
  columnDescriptions: perColumn.optional().describe('One for each column, or null.'),
  primaryKey: z.array(z.string()).optional().describe('Names from `columns`.'),
});

export type SentNotes = z.infer<typeof sentNotesSchema>;

/** @param code The code of the error for notes that do not fit the columns. */
export function notesOf(columns: string[], sent: SentNotes, code = 'invalid_request'): TableNotes | undefined {
  const { description, types, columnDescriptions, primaryKey = [] } = sent;
  for (const [field, list] of Object.entries({ types, columnDescriptions })) {
    if (!list || list.length === columns.length) continue;
    const message = `${field}: expected one for each of the ${columns.length} columns, got ${list.length}`;
    throw new TablekinError('invalid', code, message);
  }
  const [names, keys] = [new Set(columns), new Set(primaryKey)];
  const unknown = primaryKey.find((name) => !names.has(name));
  if (unknown !== undefined) {
    throw new TablekinError('invalid', code, `primaryKey: no column is named ${JSON.stringify(unknown.slice(0, 200))}`);
  }
  if (!types && !columnDescriptions && keys.size === 0) return description ? { description } : undefined;
  const notesOn = (name: string, position: number): ColumnNotes => ({
    description: columnDescriptions?.[position] ?? undefined,
    declaredType: types?.[position] ?? undefined,
    key: keys.has(name) || undefined,
  });
  return { description, columns: columns.map(notesOn) };
}
