export { IndexingModule } from './indexing.module.js';
