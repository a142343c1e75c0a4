import type { Viewer } from '#libs/suggestions';

export const RIGHTS = ['read', 'write', 'feedback', 'values'] as const;

export type Right = (typeof RIGHTS)[number];

/** What a request is allowed to do. */
export interface Grant {
  rights: readonly Right[];
  /** Only tables in these namespaces. By default, all. */
  namespaces?: string[];
}

/** The grant of a signed panel URL: good for one table and what is suggested for it. */
export interface PanelGrant extends Grant {
  table: string;
}

/** Who is asking, as a controller sees it. */
export interface Caller extends Grant {
  table?: string;
  viewer: Viewer;
}
