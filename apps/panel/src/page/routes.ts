const VIEWS = ['tables', 'overview', 'status', 'file'] as const;

export type View = (typeof VIEWS)[number];

export interface Route {
  view: View;
  id?: string;
}

export const TABLE_LINK_TEMPLATE = '#/tables/{id}';

export const tableHref = (id: string): string => `#/tables/${encodeURIComponent(id)}`;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function currentRoute(): Route {
  const [, name, ...rest] = location.hash.split('/');
  const view = VIEWS.find((known) => known === name) ?? 'tables';
  return { view, id: decoded(rest.join('/')) || undefined };
}
