import type { Service } from '#libs/common';
import type { SuggestionSink } from '#libs/suggestions';

/** The systems that can be listed whole, and written back to. */
export type Catalog = 'datahub' | 'openmetadata';

/** What one outside system adds to a server. */
export interface Integration {
  services: Service[];
  sink?: SuggestionSink;
  /** Whether the system held this table before tablekin came to know it. */
  isPreexisting?(id: string): Promise<boolean>;
}
