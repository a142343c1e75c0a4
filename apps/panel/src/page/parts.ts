import { html, type TemplateResult } from 'lit';
import { count } from '../shared/format.js';
import { icon } from '../shared/icons.js';
import type { Linkable } from '../shared/link-template.js';
import { tableHref } from './routes.js';

const relative = new Intl.RelativeTimeFormat('en');
const absolute = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short' });

export function timeAgo(iso: string): TemplateResult {
  const date = new Date(iso);
  const minutes = Math.floor((Date.now() - date.getTime()) / 60_000);
  let text = 'just now';
  if (minutes >= 1440) text = relative.format(-Math.floor(minutes / 1440), 'day');
  else if (minutes >= 60) text = relative.format(-Math.floor(minutes / 60), 'hour');
  else if (minutes >= 1) text = relative.format(-minutes, 'minute');
  return html`<time datetime=${iso} title=${absolute.format(date)}>${text}</time>`;
}

export const tableLink = ({ id, name }: Linkable): TemplateResult =>
  html`<a class="table-link clip" href=${tableHref(id)} title=${id}><bdi>${name}</bdi></a>`;

export const facts = (...items: [label: string, value: unknown][]): TemplateResult =>
  html`<dl class="facts">
    ${items.map(
      ([label, value]) =>
        html`<div>
          <dt>${label}</dt>
          <dd>${value}</dd>
        </div>`,
    )}
  </dl>`;

export function meter(share: number): TemplateResult {
  return html`<span class="meter"><i .style=${`width:${Math.min(1, share || 0) * 100}%`}></i></span>`;
}

interface Paging {
  /** What is being paged, in the plural. */
  what: string;
  offset: number;
  size: number;
  total: number;
  turn(pages: 1 | -1): void;
}

/** One page at a time keeps the document small, however large the lake. */
export function pager({ what, offset, size, total, turn }: Paging): TemplateResult | '' {
  if (offset === 0 && total <= size) return '';
  const button = (label: string, pages: 1 | -1, possible: boolean): TemplateResult =>
    html`<button
      class="icon-button ${pages < 0 ? 'back' : ''}"
      aria-label="${label} ${what}"
      aria-disabled=${!possible}
      @click=${() => possible && turn(pages)}
    >
      ${icon('chevron')}
    </button>`;
  return html`<div class="pager">
    <span>${count(Math.min(total, offset + 1))}–${count(Math.min(total, offset + size))} of ${count(total)}</span>
    ${button('Previous', -1, offset > 0)} ${button('Next', 1, offset + size < total)}
  </div>`;
}

/** Tells the page that a table was added or removed, so that it need not wait for its next poll. */
export function announceChange(from: Element): void {
  from.dispatchEvent(new Event('lake-changed', { bubbles: true }));
}
