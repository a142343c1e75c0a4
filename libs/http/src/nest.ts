export { RestModule } from './controllers/rest.module.js';
export { MetricsModule } from './metrics/metrics.module.js';
export { PageModule } from './page/page.module.js';
export { OperationsModule } from './server/operations.module.js';
export { runApp, runServer } from './server/run-server.js';
