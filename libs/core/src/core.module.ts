import {
  type DynamicModule,
  type FactoryProvider,
  Global,
  type InjectionToken,
  Module,
  type Provider,
} from '@nestjs/common';
import { LOGGER } from '#libs/common';
import { SETTINGS } from '#libs/config';
import { Indexer, Indexes, IndexSwitcher, SERVED_PATHS } from '#libs/indexing';
import { ModelRegistry, STORE } from '#libs/store';
import {
  ChangeNotes,
  Feedback,
  Lineage,
  PairCorrections,
  SINKS,
  SuggestionService,
  TableDirectory,
  UnionService,
} from '#libs/suggestions';
import type { Core } from './core.js';

/** Injects the whole `Core`, for the module that opens it. */
export const CORE = Symbol('tablekin core');

const TOKENS: Record<Exclude<keyof Core, 'close'>, InjectionToken> = {
  settings: SETTINGS,
  logger: LOGGER,
  servedPaths: SERVED_PATHS,
  store: STORE,
  models: ModelRegistry,
  indexes: Indexes,
  indexer: Indexer,
  switcher: IndexSwitcher,
  feedback: Feedback,
  corrections: PairCorrections,
  lineage: Lineage,
  tables: TableDirectory,
  suggestions: SuggestionService,
  unions: UnionService,
  notes: ChangeNotes,
};

/** Makes each part of `CORE` injectable by itself. */
export const CORE_PARTS: FactoryProvider[] = Object.entries(TOKENS).map(([part, provide]) => ({
  provide,
  inject: [CORE],
  useFactory: (core: Core) => core[part as keyof Core],
}));

/** Offers the parts of an open core to every module of a server. Whoever opened the core closes it. */
@Global()
@Module({})
export class CoreModule {
  static forRoot(core: Core): DynamicModule {
    const offered: Provider[] = [...CORE_PARTS, { provide: SINKS, useFactory: () => [] }];
    return { module: CoreModule, providers: [{ provide: CORE, useValue: core }, ...offered], exports: offered };
  }
}
