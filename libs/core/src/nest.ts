export { CORE, CORE_PARTS, CoreModule } from './core.module.js';
