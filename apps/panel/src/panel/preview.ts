import { html, type TemplateResult } from 'lit';
import type { UnionPreview } from '#libs/suggestions';

/** A few stacked rows under each table's name, and what to check before using them. */
export function previewTable({ columns, tables, warnings }: UnionPreview): TemplateResult {
  const body = ({ name, rows, guessed }: UnionPreview['tables'][number]): TemplateResult => {
    const cell = (value: string | null, column: number): TemplateResult =>
      guessed.includes(column)
        ? html`<td class="guess" title="This pair is a guess">
            <bdi>${value}</bdi><span class="unseen"> (a guess)</span>
          </td>`
        : html`<td title=${value ?? ''}><bdi>${value}</bdi></td>`;
    const none = rows.length === 0 ? ': no rows to show' : '';
    return html`<tbody>
      <tr>
        <th colspan=${columns.length} scope="rowgroup">
          <span><bdi>${name}</bdi>${none}</span>
        </th>
      </tr>
      ${rows.map(
        (row) =>
          html`<tr>
            ${row.map(cell)}
          </tr>`,
      )}
    </tbody>`;
  };
  return html`<div class="preview" tabindex="0" role="group" aria-label="Preview">
    <table>
      <thead>
        <tr>
          ${columns.map((name) => html`<th scope="col" title=${name}><bdi>${name}</bdi></th>`)}
        </tr>
      </thead>
      ${tables.map(body)}
    </table>
    ${warnings.map((warning) => html`<p>${warning}.</p>`)}
  </div>`;
}
