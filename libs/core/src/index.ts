export { type Core, openCore } from './core.js';
