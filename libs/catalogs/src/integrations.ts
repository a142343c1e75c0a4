import type { Provider, Type } from '@nestjs/common';
import { type Service, TablekinError } from '#libs/common';
import type { SuggestionSink, Tablekin } from '#libs/suggestions';
import { BucketsController } from './buckets/buckets.controller.js';
import { Buckets } from './buckets/buckets.js';
import { DataHub } from './datahub/datahub.js';
import { LineageController } from './openlineage/lineage.controller.js';
import { OpenLineage } from './openlineage/openlineage.js';
import { OpenMetadataController } from './openmetadata/openmetadata.controller.js';
import { OpenMetadata } from './openmetadata/openmetadata.js';
import { settingsFaults } from './settings-check.js';
import type { Integration } from './shared/integration.js';
import { Webhook } from './webhook/webhook.js';

interface Integrations {
  services: Service[];
  sinks: SuggestionSink[];
  controllers: Type[];
  providers: Provider[];
}

/** Every adapter that the settings turn on. Nothing connects until the services start. */
export function openIntegrations(tablekin: Tablekin, { consumes }: { consumes: boolean }): Integrations {
  const { settings } = tablekin;
  const faults = settingsFaults(settings);
  if (faults.length > 0) throw new TablekinError('invalid', 'invalid_settings', faults.join('\n'));

  const overHttp = [new OpenLineage(tablekin, consumes), new Buckets(tablekin, consumes), new OpenMetadata(tablekin)];
  const sources: Integration[] = [...overHttp];
  if (settings.datahub.url) sources.push(new DataHub(tablekin, settings.datahub.url, consumes));

  const isPreexisting = async (id: string): Promise<boolean> =>
    (await Promise.all(sources.map(async (source) => source.isPreexisting?.(id)))).some(Boolean);
  const webhook = settings.webhook.url && new Webhook(tablekin, settings.webhook.url, isPreexisting);
  const all: Integration[] = webhook ? [{ services: [webhook.service], sink: webhook }, ...sources] : sources;
  return {
    services: all.flatMap(({ services }) => services),
    sinks: all.flatMap(({ sink }) => sink ?? []),
    controllers: [LineageController, BucketsController, OpenMetadataController],
    providers: overHttp.map((adapter) => ({ provide: adapter.constructor, useValue: adapter })),
  };
}
