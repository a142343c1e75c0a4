export { runRole, runServer } from './run-server.js';
