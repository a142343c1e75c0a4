import type { Logger } from '#libs/common';
import { loadSettings, type SettingsInput } from '#libs/config';
import { type Core, openCore } from '#libs/core';
import { notesOf, type TableContent } from '#libs/indexing';
import type { Dialect } from '#libs/sql';
import {
  filterOf,
  type Suggestions,
  summaryOf,
  type TableDetail,
  type TableList,
  type TableSummary,
  type UnionPreview,
  type UnionReport,
  type Verdict,
} from '#libs/suggestions';
import type { ColumnPairInput, ListOptions, SuggestOptions, TableInput, TableLabels, UnionOptions } from './inputs.js';

export interface UnionSearchOptions extends SettingsInput {
  /** By default nothing is logged. */
  logger?: Logger;
}

export interface IndexReport {
  indexed: number;
  unchanged: number;
  removed: number;
  failures: { url: string; code: string; message: string }[];
}

function contentOf(table: TableInput): TableContent {
  if (table instanceof Uint8Array) return { kind: 'bytes', bytes: table };
  if ('location' in table) return { kind: 'location', location: table.location, description: table.description };
  const rows = table.rows.map((row) => row.map((cell) => (cell === null ? null : String(cell))));
  return { kind: 'rows', columns: table.columns, rows, notes: notesOf(table.columns, table) };
}

const byIds = (id: string, others: string[]): { id: string }[] => [id, ...others].map((each) => ({ id: each }));

/** Tablekin inside your own process. In a Nest app, inject it from `UnionSuggestionModule`. */
export class UnionSearch {
  readonly #core: Core;

  /** @internal */
  constructor(core: Core) {
    this.#core = core;
  }

  /** Settings that are left out come from `TABLEKIN_*` variables. */
  static async open({ logger, ...flags }: UnionSearchOptions = {}): Promise<UnionSearch> {
    return new UnionSearch(await openCore(await loadSettings({ flags }), { logger }));
  }

  /** Adds new and changed tables from files, folders or URLs, and drops those gone from a folder. */
  async index(...locations: string[]): Promise<IndexReport> {
    await this.#core.switcher.followSettings();
    const report = await this.#core.indexer.syncAll(locations, { origin: 'library', trusted: true });
    const failures = report.failures.map(({ url, error: { code, message } }) => ({ url, code, message }));
    return { ...report, failures };
  }

  /** Adds or replaces one table. A location must lie under `allowedLocations`. */
  async put(id: string, table: TableInput, labels: TableLabels = {}): Promise<TableSummary> {
    const stored = await this.#core.indexer.upsert({ ...labels, id, content: contentOf(table) }, 'library');
    return summaryOf(stored.table ?? (await this.#core.tables.record(id)));
  }

  get(id: string): Promise<TableDetail> {
    return this.#core.tables.detail(id, { values: true });
  }

  list({ q, cursor, limit = 50, ...filter }: ListOptions = {}): Promise<TableList> {
    return this.#core.tables.list({ text: q, cursor, limit, filter: filterOf(filter) });
  }

  async remove(id: string): Promise<void> {
    await this.#core.tables.record(id);
    await this.#core.indexer.remove(id, 'library');
  }

  /** For an indexed table's id, or for a table that is not stored. */
  async suggest(table: string | TableInput, { k, all, ...filter }: SuggestOptions = {}): Promise<Suggestions> {
    const options = { k, all, filter: filterOf(filter) };
    return typeof table === 'string'
      ? this.#core.suggestions.forTable(table, options)
      : this.#core.suggestions.forContent({ content: contentOf(table) }, options);
  }

  union(id: string, others: string[], dialect: Dialect = 'duckdb', options: UnionOptions = {}): Promise<string> {
    return this.#core.unions.statement(byIds(id, others), dialect, { ...options, afresh: true });
  }

  /** A few rows of each table, stacked. */
  preview(id: string, others: string[], options: UnionOptions = {}): Promise<UnionPreview> {
    return this.#core.unions.preview(byIds(id, others), options);
  }

  /** Writes all the stacked rows to a `.parquet` or `.csv` file. */
  async writeUnion(id: string, others: string[], path: string, options: UnionOptions = {}): Promise<UnionReport> {
    const { unions } = this.#core;
    return unions.write(await unions.plan(byIds(id, others), { ...options, afresh: true }), path);
  }

  /** Sets or removes a pair of columns, for everyone. */
  setPair(id: string, otherId: string, pair: ColumnPairInput): Promise<void> {
    return this.#core.suggestions.correctPair(id, otherId, pair);
  }

  /** Goes back to the model's pairs. */
  resetPairs(id: string, otherId: string): Promise<void> {
    return this.#core.suggestions.resetPairs(id, otherId);
  }

  /** Null takes a verdict back. */
  async feedback(id: string, otherId: string, verdict: Verdict | null): Promise<void> {
    await Promise.all([id, otherId].map((table) => this.#core.tables.record(table)));
    await this.#core.feedback.set(id, otherId, verdict);
  }

  close(): Promise<void> {
    return this.#core.close();
  }
}
