import type { TableSample } from '#libs/tables';
import { changedWhileRead, notFound } from '../errors.js';
import type { Storage } from '../locations/storage.js';
import { decoded } from '../locations/urls.js';
import type { PathRules } from '../rules.js';
import { type Part, readParts } from './read-parts.js';
import { partitionsOf, tableFolderAt } from './table-folder.js';

const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__';

/** Null for a Delta table. */
async function listedParts(storage: Storage, url: string): Promise<Part[] | null> {
  const listing = await storage.list(url);
  if (!listing) throw notFound(url);
  const table = await tableFolderAt(storage, url, listing);
  if (table?.kind === 'delta') return null;
  if (table?.kind !== 'parts') throw changedWhileRead(url);
  return table.parts.map(({ path, size }): Part => {
    const partition = partitionsOf(path).map(([key, value]): Part['partition'][0] => [
      decoded(key),
      value === HIVE_NULL ? null : decoded(value) || null,
    ]);
    return { path, size, partition };
  });
}

/** Reads a folder that discovery found to be one table. */
export async function readFolder(storage: Storage, url: string, rules: PathRules): Promise<TableSample> {
  const parts = await listedParts(storage, url);
  if (!parts) return rules.noteIn(await (await import('./read-delta.js')).readDelta(storage, url));
  const sample = await readParts(storage, url, parts, rules);
  return { ...sample, layout: { ...sample.layout, glob: globOf(parts) } };
}

/** The files that hold a folder's rows. `storedNames` are its columns' names there, where the table has its own. */
export async function partsAt(storage: Storage, url: string): Promise<{ parts: Part[]; storedNames?: string[] }> {
  const parts = await listedParts(storage, url);
  return parts ? { parts } : (await import('./read-delta.js')).deltaParts(storage, url);
}

/** A pattern that takes in the parts, and leaves out markers and checksums. */
function globOf(parts: Part[]): string {
  const names = parts.map(({ path }) => path.split('/').at(-1)!);
  const folders = partitionsOf(parts[0].path)
    .map(() => '*=*/')
    .join('');
  const suffix = /(\.[a-z]\w*)?(\.(gz|zst))?$/i.exec(names[0])![0];
  return `${folders}[!_.]*${names.every((name) => name.endsWith(suffix)) ? suffix : ''}`;
}
