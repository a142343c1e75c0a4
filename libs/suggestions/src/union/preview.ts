import { z } from 'zod';
import { cellConverter, commonType, sourcesOf, type UnionPlan } from '#libs/sql';

const TABLES_SHOWN = 10;

export const unionPreviewSchema = z
  .object({
    columns: z.array(z.string()),
    tables: z
      .array(
        z.object({
          id: z.string(),
          name: z.string(),
          rows: z
            .array(z.array(z.string().nullable()))
            .describe('A few rows. None for a table with no values, or one that an earlier release indexed.'),
          guessed: z.array(z.int()).describe('The columns whose pair is a guess.'),
        }),
      )
      .describe(`The first ${TABLES_SHOWN} tables.`),
    warnings: z.array(z.string()),
  })
  .meta({ id: 'UnionPreview' });

export type UnionPreview = z.infer<typeof unionPreviewSchema>;

/** The rows that the sketches keep, as the statement would give them. It reads no source. */
export function previewOf({ tables, columns, warnings }: UnionPlan): UnionPreview {
  const types = columns.map((column) => commonType(sourcesOf(column)));
  const shown = tables.slice(0, TABLES_SHOWN).map(({ table: { id, name }, sketch }, table) => {
    const cellsOf = (row: (string | null)[]): (string | null)[] =>
      columns.map(({ sources: { [table]: source } }, column) => {
        const cell = source ? row[source.position] : null;
        const value = source && cellConverter(source, types[column])(cell);
        return value === undefined ? cell : value;
      });
    const guessed = [...columns.keys()].filter((column) => columns[column].guessed.has(table));
    return { id, name, rows: (sketch.examples ?? []).map(cellsOf), guessed };
  });
  return { columns: columns.map(({ name }) => name), tables: shown, warnings };
}
