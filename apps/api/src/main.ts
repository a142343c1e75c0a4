import { runApp } from '#nest/http';
import { ApiModule } from './api.module.js';

await runApp(ApiModule);
