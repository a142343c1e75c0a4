import { html, type PropertyValues, type TemplateResult } from 'lit';
import { property, state } from 'lit/decorators.js';
import type { TableSummary } from '#libs/suggestions';
import type { PanelEvents } from '../panel/events.js';
import { type Api, asApiError, fileBody } from '../shared/api.js';
import { define, PlainElement } from '../shared/elements.js';
import { columnName, count } from '../shared/format.js';
import { icon } from '../shared/icons.js';
import { Resource } from '../shared/resource.js';
import { announceChange, facts } from './parts.js';
import { TABLE_LINK_TEMPLATE, tableHref } from './routes.js';

export const UPLOAD_PLATFORM = 'upload';
const COLUMNS_SHOWN = 100;

const idOf = (file: File): string => `${UPLOAD_PLATFORM}:${file.name}`;

function sizeOf({ size }: File): string {
  if (size < 1000) return `${size} B`;
  return size < 1e6 ? `${count(size / 1000)} kB` : `${(size / 1e6).toFixed(1)} MB`;
}

/** Matches a file from the user's machine against the lake, and adds it only when asked to. */
class FileView extends PlainElement {
  @property({ attribute: false }) api!: Api;
  @property({ attribute: false }) file?: File;
  @state() private read?: TableSummary;
  @state() private adding = false;
  @state() private problem?: string;

  private readonly namesake = new Resource<TableSummary>(this, {
    subject: () => (this.file ? [this.file] : null),
    load: (signal) => this.api.json(['tables', idOf(this.file!)], { signal }),
  });

  protected override willUpdate(changed: PropertyValues): void {
    if (changed.has('file')) this.read = this.problem = undefined;
  }

  protected override render(): TemplateResult {
    const choose = (): void => this.querySelector<HTMLElement>('input[type=file]')!.click();
    return html`<input type="file" hidden @change=${this.onChosen} /> ${
        this.file
          ? this.renderFile(this.file, choose)
          : html`<div class="drop-zone">
              ${icon('upload')}
              <h1>Drop a file to see what it unions with</h1>
              <p class="lead">CSV, Excel, Parquet, JSON or Avro. Nothing is stored unless you add it.</p>
              <button class="button primary" @click=${choose}>Choose a file</button>
            </div>`
      }`;
  }

  private renderFile(file: File, choose: () => void): TemplateResult {
    const { read } = this;
    const columns = read?.columns ?? [];
    const onRead = ({ detail }: CustomEvent<PanelEvents['suggestions']>): unknown => (this.read = detail.table);
    return html`<div class="stage">
      <div class="trial">
        <div class="about">
          <p class="eyebrow">From your machine · not stored</p>
          <h1 class="clamp" title=${file.name}><bdi>${file.name}</bdi></h1>
          ${facts(
            ['Rows', read ? count(read.totalRows) : '–'],
            ['Columns', read ? count(columns.length) : '–'],
            ['Size', sizeOf(file)],
          )}
          <div class="actions">
            <button class="button primary" aria-disabled=${!read || this.adding} @click=${this.add}>
              ${this.adding ? 'Adding…' : this.namesake.value ? 'Replace the earlier upload' : 'Add to the index'}
            </button>
            <button class="button" @click=${choose}>Choose another</button>
          </div>
          <p class="problem" role="alert">${this.problem}</p>
          <p class="aside-note" ?hidden=${!read}>
            Adding it stores a summary with sample values. You then get its profile, and others can find it.
          </p>
        </div>
        <section class="profile" ?hidden=${!read} tabindex="0" aria-labelledby="read-columns">
          <h2 id="read-columns">Columns read</h2>
          <ul class="chips">
            ${columns
              .slice(0, COLUMNS_SHOWN)
              .map((_, position) => html`<li class="clip"><bdi>${columnName(columns, position)}</bdi></li>`)}
            ${columns.length > COLUMNS_SHOWN ? html`<li>${count(columns.length - COLUMNS_SHOWN)} more</li>` : ''}
          </ul>
        </section>
      </div>
      <aside aria-label="Suggestions">
        <tablekin-panel
          .server=${this.api.server}
          .token=${this.api.token}
          .file=${file}
          link-template=${TABLE_LINK_TEMPLATE}
          @tablekin-suggestions=${onRead}
        ></tablekin-panel>
      </aside>
    </div>`;
  }

  private onChosen(event: Event): void {
    const input = event.target as HTMLInputElement;
    const file = input.files?.[0];
    input.value = '';
    if (file) this.dispatchEvent(new CustomEvent('file-chosen', { detail: file, bubbles: true }));
  }

  private async add(): Promise<void> {
    const { file } = this;
    if (!file || !this.read || this.adding) return;
    this.adding = true;
    try {
      const query = { name: file.name, platform: UPLOAD_PLATFORM };
      await this.api.send(['tables', idOf(file)], { method: 'PUT', query, body: fileBody(file) });
      announceChange(this);
      if (this.isConnected) location.hash = tableHref(idOf(file));
    } catch (error) {
      this.problem = `Not added. ${asApiError(error).message}`;
    } finally {
      this.adding = false;
    }
  }
}

define('tablekin-file', FileView);
