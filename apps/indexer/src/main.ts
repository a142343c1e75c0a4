import { runApp } from '#nest/http';
import { IndexerModule } from './indexer.module.js';

await runApp(IndexerModule);
