export type { Finding } from './doctor/check.js';
export { diagnose } from './doctor/diagnose.js';
export { openIntegrations } from './integrations.js';
export { requestBackfill } from './shared/backfill.js';
export type { Catalog } from './shared/integration.js';
