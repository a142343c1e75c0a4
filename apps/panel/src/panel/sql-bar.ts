import { html, type PropertyValues, type TemplateResult } from 'lit';
import { property, state } from 'lit/decorators.js';
import type { Dialect } from '#libs/sql';
import { type Api, ApiError } from '../shared/api.js';
import { define, PlainElement, valueOf } from '../shared/elements.js';
import { icon } from '../shared/icons.js';
import { Resource } from '../shared/resource.js';
import { recall, remember } from '../shared/storage.js';
import { emit } from './events.js';

const DIALECTS: Record<Dialect, string> = {
  duckdb: 'DuckDB',
  postgres: 'PostgreSQL',
  snowflake: 'Snowflake',
  bigquery: 'BigQuery',
  spark: 'Spark',
  trino: 'Trino',
};

const COPIED_MS = 2500;
/** The ids travel in the URL, and Node refuses a request head past 16 KiB. */
const MAX_QUERY_LENGTH = 14_000;

const isDialect = (name?: string): name is Dialect => Object.hasOwn(DIALECTS, name ?? '');

/** Picks a dialect, and shows or copies the statement that stacks the selected tables. */
class SqlBar extends PlainElement {
  @property({ attribute: false }) api!: Api;
  @property({ attribute: false }) table!: string;
  @property({ attribute: false }) ids: string[] = [];
  @property({ attribute: false }) defaultDialect?: string;
  /** Changes whenever a table does. */
  @property({ attribute: false }) revision: unknown;
  @state() private chosen?: string;
  @state() private showing = false;
  @state() private outcome?: 'copied' | 'refused' | 'unselected';
  private timer?: number;

  // Fetched ahead of the click, since a browser grants the clipboard only right after one.
  private readonly sql = new Resource<string>(this, {
    subject: () => (this.ids.length > 0 ? [this.table, this.dialect, ...this.ids] : null),
    options: () => [this.api, this.revision],
    load: async (signal) => {
      if (this.ids.map((id) => `&with=${encodeURIComponent(id)}`).join('').length > MAX_QUERY_LENGTH) {
        throw new ApiError(414, 'too_many_tables', 'Too many tables for one request. Select fewer, or use the CLI.');
      }
      const query = { with: this.ids, dialect: this.dialect };
      return (await this.api.send(['tables', this.table, 'union'], { query, signal })).text();
    },
  });

  private get dialect(): Dialect {
    return [this.chosen, this.defaultDialect, recall('localStorage', 'dialect')].find(isDialect) ?? 'duckdb';
  }

  protected override willUpdate(changed: PropertyValues): void {
    const before = changed.get('ids') as string[] | undefined;
    if (changed.has('chosen') || (before && String(before) !== String(this.ids))) this.outcome = undefined;
  }

  protected override render(): TemplateResult {
    const idle = this.ids.length === 0;
    const copied = this.outcome === 'copied';
    const problem = this.sql.error?.message ?? (this.outcome === 'refused' && 'Press Ctrl+C or ⌘C to copy.');
    return html`
      ${problem ? html`<p class="notice" role="alert">${icon('alert')}${problem}</p>` : ''}
      ${
        this.showing && !idle && !this.sql.error
          ? html`<pre tabindex="0" role="group" aria-label="SQL" dir="ltr">${this.sql.value}</pre>`
          : ''
      }
      <p class="hint" role="status">${this.outcome === 'unselected' ? 'First tick the tables to stack.' : ''}</p>
      <div class="controls">
        <select class="field" aria-label="SQL dialect" @change=${this.choose}>
          ${Object.entries(DIALECTS).map(
            ([name, label]) => html`<option value=${name} .selected=${name === this.dialect}>${label}</option>`,
          )}
        </select>
        <button
          class="icon-button"
          title="Show the SQL"
          aria-label="Show the SQL"
          aria-expanded=${this.showing && !idle}
          aria-disabled=${idle}
          @click=${() => (idle ? (this.outcome = 'unselected') : (this.showing = !this.showing))}
        >
          ${icon('code')}
        </button>
        <button class="button ${idle ? '' : 'primary'}" @click=${this.copy}>
          ${icon(copied ? 'check' : 'copy')}<span aria-live="polite">${copied ? 'Copied' : 'Copy SQL'}</span>
        </button>
      </div>
    `;
  }

  private choose(event: Event): void {
    this.chosen = valueOf(event);
    remember('localStorage', 'dialect', this.chosen);
  }

  private async copy(): Promise<void> {
    clearTimeout(this.timer);
    if (this.ids.length === 0) {
      this.outcome = 'unselected';
      return;
    }
    if (this.sql.value === undefined || this.sql.error) await this.sql.reload();
    const sql = this.sql.value;
    if (sql === undefined || this.sql.error) return;
    this.outcome = (await this.write(sql)) ? 'copied' : 'refused';
    if (this.outcome === 'refused') return;
    this.timer = window.setTimeout(() => (this.outcome = undefined), COPIED_MS);
    emit(this, 'copy', { sql, dialect: this.dialect, ids: this.ids });
  }

  /** Plain HTTP, and a frame without `clipboard-write`, have no clipboard API. There the shown text is copied. */
  private async write(sql: string): Promise<boolean> {
    try {
      await navigator.clipboard.writeText(sql);
      return true;
    } catch {
      this.showing = true;
      await this.updateComplete;
      getSelection()?.selectAllChildren(this.querySelector('pre')!);
      return document.execCommand('copy');
    }
  }
}

define('tablekin-sql-bar', SqlBar);
