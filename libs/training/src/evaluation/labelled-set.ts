import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { messageOf, TablekinError } from '#libs/common';

const position = z.int().min(0);

const labelsSchema = z.object({
  relevant: z.array(z.string()),
  ignore: z.array(z.string()).default([]),
  columns: z.record(z.string(), z.array(z.tuple([position, position]))).default({}),
  columnsComplete: z.boolean().default(false),
});

const truthSchema = z.object({
  k: z.int().min(1).max(99),
  queries: z
    .record(z.string(), labelsSchema)
    .refine((queries) => Object.keys(queries).length > 0, 'expected at least one query'),
});

/** What is known of one query. Tables go by their file names. */
export type Labels = z.infer<typeof labelsSchema>;
export type Truth = z.infer<typeof truthSchema>;

export const invalidSet = (message: string): TablekinError => new TablekinError('invalid', 'invalid_set', message);

export async function readTruth(folder: string): Promise<Truth> {
  const file = join(folder, 'truth.json');
  let content: unknown;
  try {
    content = JSON.parse(await readFile(file, 'utf8'));
  } catch (error) {
    throw invalidSet(`A labelled set has lake/, queries/ and truth.json. Cannot read ${file}: ${messageOf(error)}`);
  }
  const result = truthSchema.safeParse(content);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw invalidSet(`${file}: ${path.join('.') || 'top level'}: ${message}`);
}
