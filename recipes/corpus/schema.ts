/** A column as a publisher defines it. README.md describes `values`. */
export interface ColumnPlan {
  header: string;
  /** Within a domain, columns with one field hold the same thing. Null for a column that lines up with no other. */
  field: string | null;
  values: string;
  /** The field whose value decides this one's. */
  tiedTo?: string;
  /** Whether it is one of the columns that identify a row. */
  key: boolean;
  description?: string;
}

export interface TablePlan {
  name: string;
  kind: string;
  description?: string;
  columns: ColumnPlan[];
}

export interface Publisher {
  name: string;
  style: string;
  language: string;
  /** Columns that all of its tables also have. */
  common: ColumnPlan[];
  tables: TablePlan[];
}

/** One line of work, as several publishers keep it. */
export interface Domain {
  name: string;
  /** What one row of each kind is. */
  kinds: Record<string, string>;
  /** Pairs of kinds that are neither unionable nor not. */
  near: [string, string][];
  publishers: Publisher[];
}
