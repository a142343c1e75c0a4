export { CatalogsModule } from './catalogs.module.js';
