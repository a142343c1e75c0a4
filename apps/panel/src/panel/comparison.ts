import { html, type TemplateResult } from 'lit';
import { property, state } from 'lit/decorators.js';
import type { ColumnProfile, Comparison, Suggestion, TableDetail, TableSummary } from '#libs/suggestions';
import type { Api } from '../shared/api.js';
import { distribution, sharedRange } from '../shared/distribution.js';
import { define, PlainElement } from '../shared/elements.js';
import { columnName, count } from '../shared/format.js';
import type { Range } from '../shared/histogram.js';
import { Resource } from '../shared/resource.js';
import { wrappingName } from '../shared/wrapping-name.js';

type Pair = Suggestion['columns'][number];

const FIRST_SHOWN = 12;
const MORE_SHOWN = 100;

function side(name: string, profile: ColumnProfile | undefined, showType: boolean, range?: Range): TemplateResult {
  return html`<div class="side">
    <p class="column">${wrappingName(name)}${showType ? html`<small>${profile?.type}</small>` : ''}</p>
    ${profile && distribution(profile, range)}
  </div>`;
}

/** An opened suggestion: the columns of the two tables side by side, and those left over. */
class ComparisonView extends PlainElement {
  @property({ attribute: false }) api!: Api;
  @property({ attribute: false }) query!: TableSummary;
  @property({ attribute: false }) suggestion!: Suggestion;
  /** False for a file that was only sent, of which the server keeps no profile. */
  @property({ attribute: false }) stored = true;
  @state() private shown = { pairs: FIRST_SHOWN, query: FIRST_SHOWN, candidate: FIRST_SHOWN };

  private readonly profiles = new Resource<{ query?: TableDetail; candidate: TableDetail }>(this, {
    // Profiles go by column position, so they must not outlive a change to either table.
    subject: () => [JSON.stringify([this.query, this.suggestion.table])],
    options: () => [this.api],
    load: async (signal) => {
      const otherId = this.suggestion.table.id;
      return this.stored
        ? this.api.json<Comparison>(['tables', this.query.id, 'suggestions', otherId], { signal })
        : { candidate: await this.api.json<TableDetail>(['tables', otherId], { signal }) };
    },
  });

  protected override render(): TemplateResult {
    const { columns, leftover, table, schemaOnly } = this.suggestion;
    const { value, error } = this.profiles;
    const hidesValues = value?.candidate.profile.every(({ values }) => !values);
    return html`
      <div class="sides heading" aria-hidden="true">
        <span>This ${this.stored ? 'table' : 'file'}</span><span class="clip"><bdi>${table.name}</bdi></span>
      </div>
      <ul aria-label="Matching columns">
        ${columns.slice(0, this.shown.pairs).map((pair) => this.pair(pair))}
      </ul>
      ${this.more('pairs', columns.length)}
      ${
        leftover.query.length + leftover.candidate.length > 0
          ? html`<div class="sides leftover">
              ${this.leftover('query', 'Only here', this.query)} ${this.leftover('candidate', 'Only there', table)}
            </div>`
          : html`<p class="footnote">Every column has a partner.</p>`
      }
      ${this.stored ? '' : html`<p class="footnote">A file gets its own distributions once it is added.</p>`}
      ${schemaOnly ? html`<p class="footnote">One table has no values, so only names were compared.</p>` : ''}
      ${hidesValues && !schemaOnly ? html`<p class="footnote">Your access does not include cell values.</p>` : ''}
      ${
        error
          ? html`<p class="footnote">
              The distributions did not load. <button class="text-button" @click=${this.profiles.reload}>Retry</button>
            </p>`
          : ''
      }
    `;
  }

  private pair({ query, candidate, reasons }: Pair): TemplateResult {
    const ours = this.profiles.value?.query?.profile[query];
    const theirs = this.profiles.value?.candidate.profile[candidate];
    const range = sharedRange(ours, theirs);
    // Types take room from the names, and are news only when they differ: the union then casts.
    const typesDiffer = !!ours && ours.type !== theirs?.type;
    return html`<li class="sides pair">
      ${side(columnName(this.query.columns, query), ours, typesDiffer, range)}
      <span class="unseen">pairs with</span>
      ${side(columnName(this.suggestion.table.columns, candidate), theirs, typesDiffer, range)}
      <p class="reasons">${reasons.length > 0 ? `matched by ${reasons.join(', ')}` : 'best remaining fit'}</p>
    </li>`;
  }

  private leftover(which: 'query' | 'candidate', title: string, { columns }: TableSummary): TemplateResult {
    const positions = this.suggestion.leftover[which];
    const names = positions.slice(0, this.shown[which]).map((position) => columnName(columns, position));
    return html`<div>
      <p class="heading">${title}</p>
      <ul aria-label=${title}>
        ${names.map((name) => html`<li class="clip" title=${name}><bdi>${name}</bdi></li>`)}
      </ul>
      ${names.length === 0 ? html`<p class="none">None</p>` : this.more(which, positions.length)}
    </div>`;
  }

  private more(which: keyof ComparisonView['shown'], total: number): TemplateResult | '' {
    const left = total - this.shown[which];
    if (left <= 0) return '';
    const showMore = (): unknown => (this.shown = { ...this.shown, [which]: this.shown[which] + MORE_SHOWN });
    return html`<button class="text-button" @click=${showMore}>
      ${count(left)} more ${which === 'pairs' ? 'matched' : ''}
    </button>`;
  }
}

define('tablekin-comparison', ComparisonView);
