import { html, type TemplateResult } from 'lit';

const WORD_JOINS = /(?<=[_/])(?=[^_/])|(?<=\p{Ll})(?=\p{Lu})/u;
const MAX_PARTS = 12;

/** A name of up to two lines, which breaks between the words of snake_case and camelCase rather than inside one. */
export function wrappingName(name: string): TemplateResult {
  const parts = name.split(WORD_JOINS);
  const text = parts.length > MAX_PARTS ? name : parts.map((part) => html`${part}<wbr />`);
  return html`<span class="clamp" title=${name}><bdi>${text}</bdi></span>`;
}
