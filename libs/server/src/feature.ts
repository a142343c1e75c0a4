import type { Provider, Type } from '@nestjs/common';
import type { Service } from '#libs/common';
import type { SuggestionSink, Tablekin } from '#libs/suggestions';

/** `api` answers requests; `indexer` consumes events and publishes suggestions; `trainer` trains on a schedule. */
export type Role = 'api' | 'indexer' | 'trainer';

export interface FeatureContext {
  tablekin: Tablekin;
  roles: readonly Role[];
  /** The sinks of the features before this one. */
  sinks: readonly SuggestionSink[];
}

/** What one area of the product adds to a server process. Controllers can inject `Tablekin` and `BodyReader`. */
export interface Feature {
  services?: Service[];
  controllers?: Type[];
  providers?: Provider[];
  sinks?: SuggestionSink[];
}

export type FeatureFactory = (context: FeatureContext) => Feature | Promise<Feature>;
