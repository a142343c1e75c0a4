import { hashText } from '#libs/common';
import type { Settings } from '#libs/config';
import type { TableSource } from '#libs/readers';
import type { TableIdentity } from './table-writer.js';

/** Includes the exclusions, so that adding one makes the next scan purge those columns' values. */
export function fingerprintOf({ fingerprint }: TableSource, { excludeColumns }: Settings): string | null {
  if (fingerprint === null || excludeColumns.length === 0) return fingerprint;
  return `${fingerprint}/${hashText(excludeColumns.join('\n'))}`;
}

/** How a table found at a location is known. Each sheet of a workbook gets the sheet's name as a URL fragment. */
export function identityIn(
  source: TableSource,
  part: string | null,
): Pick<TableIdentity, 'id' | 'name' | 'platform' | 'namespace' | 'tags' | 'location'> {
  return {
    id: part === null ? source.url : `${source.url}#${encodeURIComponent(part)}`,
    name: part === null ? source.name : `${source.name} (${part})`,
    platform: source.platform,
    namespace: source.namespace,
    tags: [],
    location: source.url,
  };
}
