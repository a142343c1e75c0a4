import { html, type PropertyValues, type TemplateResult } from 'lit';
import { property, state } from 'lit/decorators.js';
import type { Dialect } from '#libs/sql';
import type { Api } from '../shared/api.js';
import { define, PlainElement, valueOf } from '../shared/elements.js';
import { icon } from '../shared/icons.js';
import { Resource } from '../shared/resource.js';
import { recall, remember } from '../shared/storage.js';
import { emit } from './events.js';
import { fetchSql } from './requests.js';

const DIALECTS: Record<Dialect, string> = {
  duckdb: 'DuckDB',
  postgres: 'PostgreSQL',
  snowflake: 'Snowflake',
  bigquery: 'BigQuery',
  spark: 'Spark',
  trino: 'Trino',
};

const COPIED_MS = 2500;

const isDialect = (name?: string): name is Dialect => Object.hasOwn(DIALECTS, name ?? '');

/** Picks a dialect, and shows or copies the statement that stacks the selected tables. */
class SqlBar extends PlainElement {
  @property({ attribute: false }) api!: Api;
  /** An indexed table's id, or a file to send. */
  @property({ attribute: false })
  subject!: string | File;
  @property({ attribute: false }) ids: string[] = [];
  @property({ attribute: false }) defaultDialect?: string;
  /** Changes whenever a table does. */
  @property({ attribute: false }) revision: unknown;
  @state() private chosen?: string;
  @state() private showing = false;
  @state() private asked = false;
  @state() private outcome?: 'copied' | 'refused' | 'unselected';
  private timer?: number;

  // Fetched ahead of the click, since a browser grants the clipboard only right after one. Not so for a file, which
  // would be sent again at each tick of a box.
  private readonly sql = new Resource<string>(this, {
    subject: () => {
      const wanted = typeof this.subject === 'string' || this.showing || this.asked;
      return wanted && this.ids.length > 0 ? [this.subject, this.dialect, ...this.ids] : null;
    },
    options: () => [this.api, this.revision],
    load: (signal) => fetchSql(this.api, this.subject, { with: this.ids, dialect: this.dialect }, signal),
  });

  private get dialect(): Dialect {
    return [this.chosen, this.defaultDialect, recall('localStorage', 'dialect')].find(isDialect) ?? 'duckdb';
  }

  protected override willUpdate(changed: PropertyValues): void {
    const before = changed.get('ids') as string[] | undefined;
    if (changed.has('chosen') || (before && String(before) !== String(this.ids))) {
      this.outcome = undefined;
      this.asked = false;
    }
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
    this.asked = true;
    await this.updateComplete;
    await (this.sql.error ? this.sql.reload() : this.sql.settled);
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
