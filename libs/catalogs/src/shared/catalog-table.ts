import { isRetryable, messageOf, TablekinError } from '#libs/common';
import type { Origin, TableUpsert } from '#libs/indexing';
import type { Tablekin } from '#libs/suggestions';
import type { Cell } from '#libs/tables';
import { isAllowed } from './locations.js';
import { isPersonalTable, withAncestors } from './personal-data.js';

/** A table as another system describes it. */
export interface CatalogTable extends Pick<TableUpsert, 'id' | 'name' | 'platform' | 'namespace' | 'qualifiedName'> {
  tags: string[];
  /** Empty when only the location is known. */
  columns: string[];
  /** The columns that are marked as personal data. */
  personal: string[];
  /** Sample values, one cell a column. The cells of a row need not belong together. */
  rows: Cell[][];
  totalRows?: number;
  location?: string;
}

/** Takes values from the table's location if that can be read, else from its samples, else indexes its schema. */
export async function indexTable(tablekin: Tablekin, table: CatalogTable, origin: Origin): Promise<void> {
  const { location, columns } = table;
  if (location && (await isAllowed(tablekin, location))) {
    try {
      return await indexLocation(tablekin, table, location, origin);
    } catch (error) {
      if (isRetryable(error) || columns.length === 0) {
        await indexMeanwhile(tablekin, table, origin);
        throw error;
      }
      const fields = { id: table.id, reason: messageOf(error) };
      tablekin.logger.warn("Cannot read a table's location; using what its catalog holds", fields);
    }
  }
  await indexSamples(tablekin, table, origin);
}

/** While the values are out of reach: a new table still shows, and a new personal-data tag still takes effect. */
export async function indexMeanwhile(tablekin: Tablekin, table: CatalogTable, origin: Origin): Promise<void> {
  const stored = await tablekin.tables.find(table.id);
  if (stored && !stored.schemaOnly && !(await isExposed(tablekin, table))) return;
  await indexSamples(tablekin, table.columns.length > 0 ? table : { ...table, columns: stored?.columns ?? [] }, origin);
}

/** Whether the stored sketch holds values of a column that is personal. */
export async function isExposed(tablekin: Tablekin, table: CatalogTable): Promise<boolean> {
  const stored = await tablekin.indexes.read((index) => index.getWithSketch(table.id));
  const withValues = stored?.sketch.columns.filter(({ values }) => values.length > 0).map(({ name }) => name) ?? [];
  if (isWhollyPersonal(tablekin, table)) return withValues.length > 0;
  return table.personal.some((column) => related(column, withValues).length > 0);
}

function isWhollyPersonal({ settings }: Tablekin, { tags, columns, personal }: CatalogTable): boolean {
  const everyColumn = columns.length > 0 && columns.every((column) => personal.includes(column));
  return everyColumn || isPersonalTable(tags, settings.personalTags);
}

/** A source may flatten a nested column further than the catalog does, or less far. */
function related(column: string, names: string[]): string[] {
  const chain = withAncestors(column);
  return names.filter((name) => chain.includes(name.toLowerCase()) || withAncestors(name).includes(chain[0]));
}

function labelsOf({ id, name, platform, namespace, qualifiedName, tags }: CatalogTable): Omit<TableUpsert, 'content'> {
  return { id, name, platform, namespace, qualifiedName, tags };
}

async function indexSamples(tablekin: Tablekin, table: CatalogTable, origin: Origin): Promise<void> {
  const { columns, rows, totalRows, personal } = table;
  if (columns.length === 0) return;
  const withheldColumns = isWhollyPersonal(tablekin, table) ? columns : personal;
  const content = { kind: 'rows' as const, columns, rows, totalRows };
  await tablekin.indexer.upsert({ ...labelsOf(table), withheldColumns, content }, origin);
}

async function indexLocation(tablekin: Tablekin, table: CatalogTable, location: string, origin: Origin): Promise<void> {
  const { indexer, indexes } = tablekin;
  const upsert: TableUpsert = { ...labelsOf(table), content: { kind: 'location', location } };
  const wholly = isWhollyPersonal(tablekin, table);
  if (wholly || table.personal.length > 0) {
    // A trial read, which stores nothing: a tag must not miss its column because the source names it otherwise.
    const { columns } = (await indexer.signContent(upsert, (await indexes.state()).live)).table;
    const missing = wholly ? undefined : table.personal.find((column) => related(column, columns).length === 0);
    if (missing !== undefined) {
      const message = `The personal column ${missing} has another name in the source, or is not in it`;
      throw new TablekinError('unreadable', 'personal_column_not_found', message);
    }
    upsert.withheldColumns = wholly ? columns : table.personal.flatMap((column) => related(column, columns));
  }
  await indexer.upsert(upsert, origin);
}
