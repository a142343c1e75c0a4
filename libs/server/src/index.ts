export { runRole, runServer } from './run-server.js';
export { type RunningServer, startServer } from './server.js';
