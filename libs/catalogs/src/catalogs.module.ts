import { type DynamicModule, Inject, Module } from '@nestjs/common';
import { TablekinError } from '#libs/common';
import { type Settings, SETTINGS } from '#libs/config';
import { RoutingModule } from '#libs/http';
import { SINKS, type SuggestionSink } from '#libs/suggestions';
import { BucketsController } from './buckets/buckets.controller.js';
import { Buckets } from './buckets/buckets.js';
import { DataHub } from './datahub/datahub.js';
import { LineageController } from './openlineage/lineage.controller.js';
import { OpenLineage } from './openlineage/openlineage.js';
import { OpenMetadataController } from './openmetadata/openmetadata.controller.js';
import { OpenMetadata } from './openmetadata/openmetadata.js';
import { settingsFaults } from './settings-check.js';
import { CatalogIndexer } from './shared/catalog-indexer.js';
import { CATALOGS_OPTIONS, type CatalogsOptions, type Integration } from './shared/integration.js';
import { Announcements, SOURCES } from './webhook/announcements.js';

/** The systems that tables come from. */
const SOURCE_ADAPTERS = [OpenLineage, Buckets, OpenMetadata, DataHub];
const CONTROLLERS = [LineageController, BucketsController, OpenMetadataController];

/** Follows the outside systems that the settings turn on, and offers their write-backs and the webhook as sinks. */
@Module({
  imports: [RoutingModule],
  providers: [
    CatalogIndexer,
    ...SOURCE_ADAPTERS,
    { provide: SOURCES, inject: SOURCE_ADAPTERS, useFactory: (...sources: Integration[]) => sources },
    Announcements,
  ],
})
export class CatalogsModule {
  constructor(
    @Inject(SOURCES) sources: Integration[],
    @Inject(Announcements) announcements: Announcements,
    @Inject(SINKS) sinks: SuggestionSink[],
  ) {
    sinks.push(...[announcements, ...sources].flatMap(({ sink }) => sink ?? []));
  }

  static register(options: CatalogsOptions): DynamicModule {
    const checked = (settings: Settings): CatalogsOptions => {
      const faults = settingsFaults(settings);
      if (faults.length > 0) throw new TablekinError('invalid', 'invalid_settings', faults.join('\n'));
      return options;
    };
    return {
      module: CatalogsModule,
      controllers: options.routes ? CONTROLLERS : [],
      providers: [{ provide: CATALOGS_OPTIONS, inject: [SETTINGS], useFactory: checked }],
    };
  }
}
