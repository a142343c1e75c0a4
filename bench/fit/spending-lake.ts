import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { headerWords } from '#libs/encoder';
import { readBytes } from '#libs/readers';
import type { MadeTable } from './made-set.js';

/**
 * Real files of one kind from many publishers: the UK government spending files of the `messy` set, one for each
 * distinct header row. Only columns with equal names are known to match.
 */
export async function spendingTables(folder: string): Promise<MadeTable[]> {
  const bySchema = new Map<string, MadeTable>();
  for (const file of (await readdir(folder)).filter((name) => name.endsWith('.csv')).sort()) {
    const [{ sample }] = await readBytes(await readFile(join(folder, file)), file);
    const names = sample.columns.map((header) => headerWords(header).join(''));
    const schema = names.filter(Boolean).join();
    if (!sample.layout.hasHeader || sample.rows.length < 3 || bySchema.has(schema)) continue;
    bySchema.set(schema, {
      kind: 'spending',
      keys: names.map((name, position) => (name && names.indexOf(name) === position ? name : `${file} ${position}`)),
      headers: sample.columns,
      rows: sample.rows.map((row) => row.map((cell) => cell ?? '')),
    });
  }
  return [...bySchema.values()];
}
