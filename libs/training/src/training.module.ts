import { type DynamicModule, Module, type Provider } from '@nestjs/common';
import { LOGGER, type Logger } from '#libs/common';
import { SETTINGS, type Settings } from '#libs/config';
import { Indexes, IndexSwitcher } from '#libs/indexing';
import { ModelRegistry, STORE, type Store } from '#libs/store';
import { Feedback, PairCorrections } from '#libs/suggestions';
import { TrainingSchedule } from './training-schedule.js';

/** Trains on the schedule, and finishes re-embeddings that were cut short. */
@Module({})
export class TrainingModule {
  /** @param options.coreShare The share of the machine's cores that a run may take. */
  static register({ coreShare }: { coreShare: number }): DynamicModule {
    const schedule: Provider = {
      provide: TrainingSchedule,
      inject: [SETTINGS, STORE, ModelRegistry, Indexes, IndexSwitcher, Feedback, PairCorrections, LOGGER],
      useFactory: (
        settings: Settings,
        store: Store,
        models: ModelRegistry,
        indexes: Indexes,
        switcher: IndexSwitcher,
        feedback: Feedback,
        corrections: PairCorrections,
        logger: Logger,
      ) =>
        new TrainingSchedule({ settings, store, models, indexes, switcher, feedback, corrections, logger }, coreShare),
    };
    return { module: TrainingModule, providers: [schedule] };
  }
}
