import { TablekinError } from '#libs/common';
import { bufferSource, type ByteSource } from './byte-source.js';
import { assertAllowed } from './locations/allowlist.js';
import { storageFor } from './locations/storage-for.js';
import type { OpenFile } from './locations/storage.js';
import type { ReadHints } from './sampling.js';
import type { ReadOptions, ReadTable, TableSource } from './source.js';

const NO_TABLE = new Set(['not_a_table', 'empty_file', 'invalid_json', 'unsupported_format']);

const readFile = async (source: ByteSource, hints: ReadHints): Promise<ReadTable[]> =>
  (await import('./formats/read-file.js')).readFile(source, hints);

/** Samples a file's content. The name only settles what the content leaves open. */
export function readBytes(bytes: Uint8Array, name?: string): Promise<ReadTable[]> {
  return readFile(bufferSource(bytes), { name, effort: 1 });
}

/** Samples what `discover` found. A workbook gives a table for each sheet, and a tentative source may give none. */
export async function readSource(source: TableSource, options: ReadOptions): Promise<ReadTable[]> {
  if (options.allowed) await assertAllowed(source.url, options.allowed);
  if (source.platform === 'postgres') {
    const { readPostgres } = await import('./postgres/read-postgres.js');
    return [{ part: null, sample: await readPostgres(source.secretUrl ?? source.url, options.settings) }];
  }
  if (source.folder) {
    const { readFolder } = await import('./folders/read-folder.js');
    return [{ part: null, sample: await readFolder(await storageFor(source.url, options), source.url) }];
  }
  const file = await open(source, options);
  try {
    const tables = await readFile(file, { name: source.name, truncatedFrom: file.truncatedFrom, effort: 1 });
    return source.tentative ? tables.filter(isConvincing) : tables;
  } catch (error) {
    if (source.tentative && error instanceof TablekinError && NO_TABLE.has(error.code)) return [];
    throw error;
  } finally {
    await file.close();
  }
}

async function open({ url, secretUrl, platform }: TableSource, options: ReadOptions): Promise<OpenFile> {
  if (platform === 'http') return (await import('./locations/web.js')).openOnWeb(secretUrl ?? url, options);
  return (await storageFor(url, options)).open(url);
}

/** Any prose can be split at its commas, but hardly into several columns on nearly every line. */
function isConvincing({ sample: { layout, columns, rows } }: ReadTable): boolean {
  if (layout.format !== 'csv') return true;
  const isSplit = rows.filter((row) => row.filter((cell) => cell !== null).length > 1).length >= rows.length * 0.8;
  return columns.length > 1 && rows.length > 1 && isSplit;
}
