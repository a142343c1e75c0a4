export { INDEX_UPKEEP, IndexingModule } from './indexing.module.js';
