import { Inject, Injectable } from '@nestjs/common';
import { isRetryable, LOGGER, type Logger, messageOf, TablekinError, toErrorData } from '#libs/common';
import { SETTINGS, type Settings } from '#libs/config';
import { Indexer, Indexes, type Origin, type TableUpsert } from '#libs/indexing';
import { assertAllowed } from '#libs/readers';
import { Lineage, TableDirectory } from '#libs/suggestions';
import type { CatalogTable } from './catalog-table.js';
import { isPersonalTable, withAncestors } from './personal-data.js';

/** A source may flatten a nested column further than the catalog does, or less far. */
function related(column: string, names: string[]): string[] {
  const chain = withAncestors(column);
  return names.filter((name) => chain.includes(name.toLowerCase()) || withAncestors(name).includes(chain[0]));
}

function labelsOf({ id, name, platform, namespace, qualifiedName, tags }: CatalogTable): Omit<TableUpsert, 'content'> {
  return { id, name, platform, namespace, qualifiedName, tags };
}

/** Indexes tables as other systems describe them, and keeps the values of personal columns out. */
@Injectable()
export class CatalogIndexer {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(Indexer) private readonly indexer: Indexer,
    @Inject(Indexes) private readonly indexes: Indexes,
    @Inject(TableDirectory) private readonly tables: TableDirectory,
    @Inject(Lineage) private readonly lineage: Lineage,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  /** How many tables in flight keep every worker busy. */
  get capacity(): number {
    return this.indexer.capacity;
  }

  async remove(id: string, origin: Origin): Promise<void> {
    await this.indexer.remove(id, origin);
    await this.lineage.set(id, {});
  }

  async isAllowed(location: string): Promise<boolean> {
    try {
      await assertAllowed(location, this.indexer.allowedLocations);
      return true;
    } catch (error) {
      if (error instanceof TablekinError && error.kind === 'forbidden') return false;
      throw error;
    }
  }

  /** Puts a table that cannot be indexed where operators look for such tables. */
  async recordFailure(url: string, error: unknown): Promise<void> {
    if (isRetryable(error)) return;
    const { code, message } = toErrorData(error);
    await this.indexer.failures.record({ url, namespace: null, code, message, at: Date.now() });
  }

  clearFailure(url: string): Promise<void> {
    return this.indexer.failures.clear(url);
  }

  /** Takes values from the table's location if that can be read, else from its samples, else indexes its schema. */
  async indexTable(table: CatalogTable, origin: Origin): Promise<void> {
    const { location, columns } = table;
    // First, so that no suggestion for the table goes out without it.
    if (table.lineage) await this.lineage.set(table.id, table.lineage);
    if (location && (await this.isAllowed(location))) {
      try {
        return await this.indexLocation(table, location, origin);
      } catch (error) {
        if (isRetryable(error) || columns.length === 0) {
          await this.indexMeanwhile(table, origin);
          throw error;
        }
        const fields = { id: table.id, reason: messageOf(error) };
        this.logger.warn("Cannot read a table's location; using what its catalog holds", fields);
      }
    }
    await this.indexSamples(table, origin);
  }

  /** While the values are out of reach: a new table still shows, and a new personal-data tag still takes effect. */
  async indexMeanwhile(table: CatalogTable, origin: Origin): Promise<void> {
    const stored = await this.tables.find(table.id);
    if (stored && !stored.schemaOnly && !(await this.isExposed(table))) return;
    await this.indexSamples(
      table.columns.length > 0 ? table : { ...table, columns: stored?.columns ?? [], notes: undefined },
      origin,
    );
  }

  /** Whether the stored sketch holds values of a column that is personal. */
  async isExposed(table: CatalogTable): Promise<boolean> {
    const stored = await this.indexes.read((index) => index.getWithSketch(table.id));
    const withValues = stored?.sketch.columns.filter(({ values }) => values.length > 0).map(({ name }) => name) ?? [];
    if (this.isWhollyPersonal(table)) return withValues.length > 0;
    return table.personal.some((column) => related(column, withValues).length > 0);
  }

  private isWhollyPersonal({ tags, columns, personal }: CatalogTable): boolean {
    const everyColumn = columns.length > 0 && columns.every((column) => personal.includes(column));
    return everyColumn || isPersonalTable(tags, this.settings.personalTags);
  }

  private async indexSamples(table: CatalogTable, origin: Origin): Promise<void> {
    const { columns, rows, totalRows, personal, notes } = table;
    if (columns.length === 0) return;
    const withheldColumns = this.isWhollyPersonal(table) ? columns : personal;
    const content = { kind: 'rows' as const, columns, rows, totalRows, notes };
    await this.indexer.upsert({ ...labelsOf(table), withheldColumns, content }, origin);
  }

  private async indexLocation(table: CatalogTable, location: string, origin: Origin): Promise<void> {
    const { indexer, indexes } = this;
    const upsert: TableUpsert = { ...labelsOf(table), content: { kind: 'location', location } };
    const wholly = this.isWhollyPersonal(table);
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
}
