export { builtInRegistry } from './datahub/change-log-consumer.js';
export { DataHubApi } from './datahub/datahub-api.js';
export { OpenMetadataApi } from './openmetadata/openmetadata-api.js';
export { settingsFaults } from './settings-check.js';
export { backfillJob, requestBackfill } from './shared/backfill.js';
export { HttpClient, RemoteError } from './shared/http-client.js';
export type { Catalog } from './shared/integration.js';
export { problemsByQueue } from './shared/work-queue.js';
