import { LitElement } from 'lit';

/** An element with no shadow root of its own, styled by the page or panel around it. */
export class PlainElement extends LitElement {
  protected override createRenderRoot(): HTMLElement {
    return this;
  }
}

/** Harmless when a host page loads the script twice. */
export function define(name: string, element: CustomElementConstructor): void {
  if (!customElements.get(name)) customElements.define(name, element);
}

export const valueOf = (event: Event): string => (event.target as HTMLInputElement).value;

/** A copy of the set with the items put in or taken out. */
export function toggled<T>(set: ReadonlySet<T>, items: T[], on = !set.has(items[0])): Set<T> {
  const next = new Set(set);
  for (const item of items) next[on ? 'add' : 'delete'](item);
  return next;
}
