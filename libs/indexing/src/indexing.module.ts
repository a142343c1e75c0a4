import { Module } from '@nestjs/common';
import { LOGGER } from '#libs/common';
import { SETTINGS } from '#libs/config';
import { FolderWatch, SERVED_PATHS } from './folder-watch.js';
import { IndexSwitcher } from './index-switcher.js';
import { IndexUpgrade } from './index-upgrade.js';
import { Indexer } from './indexer.js';
import { Indexes } from './indexes.js';
import { ModelWarmUp } from './model-warm-up.js';

/** Loads the model, re-embeds when the settings ask for it, and watches the served folders. */
@Module({
  providers: [
    {
      provide: IndexUpgrade,
      inject: [IndexSwitcher, LOGGER, Indexer],
      useFactory: (...parts: ConstructorParameters<typeof IndexUpgrade>) => new IndexUpgrade(...parts),
    },
    {
      provide: FolderWatch,
      inject: [SERVED_PATHS, SETTINGS, Indexer, Indexes, LOGGER],
      useFactory: (...parts: ConstructorParameters<typeof FolderWatch>) => new FolderWatch(...parts),
    },
    {
      provide: ModelWarmUp,
      inject: [SETTINGS, Indexer, Indexes, LOGGER],
      useFactory: (...parts: ConstructorParameters<typeof ModelWarmUp>) => new ModelWarmUp(...parts),
    },
  ],
})
export class IndexingModule {}
