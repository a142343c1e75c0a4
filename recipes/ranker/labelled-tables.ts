import type { Sketch } from '#libs/tables';
import type { Truth } from '#libs/training';

/** A table before it is signed. */
export interface Sketched {
  id: string;
  name: string;
  namespace: string;
  sketch: Sketch;
}

/** A lake and its queries, with what is known of them. */
export interface Labelled<Table> {
  truth: Truth;
  tables: Table[];
  queries: Table[];
  /** For a simulated lake: each table's domain and installation, and its columns whose partners the labels do not know. */
  origins?: Record<string, { domain: string; house: number; vague: number[] }>;
}
