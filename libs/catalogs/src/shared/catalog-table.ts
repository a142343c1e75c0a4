import type { TableUpsert } from '#libs/indexing';
import type { Cell } from '#libs/tables';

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
