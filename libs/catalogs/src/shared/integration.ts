import { TaskGroup } from '#libs/common';
import type { SuggestionSink } from '#libs/suggestions';

/** The systems that can be listed whole, and written back to. */
export type Catalog = 'datahub' | 'openmetadata';

export interface CatalogsOptions {
  /** Whether this process serves the routes that other systems post their events to. */
  routes: boolean;
  /** Whether it consumes their Kafka topics. */
  topics: boolean;
}

export const CATALOGS_OPTIONS = Symbol('tablekin catalogs options');

/** One outside system. Its constructor adds the queues and consumers that the settings turn on, and connects to nothing. */
export abstract class Integration extends TaskGroup {
  sink?: SuggestionSink;

  /** Whether the system held this table before tablekin came to know it. */
  async isPreexisting(_id: string): Promise<boolean> {
    return false;
  }
}
