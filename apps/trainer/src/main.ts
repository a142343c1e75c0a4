import { runApp } from '#nest/http';
import { TrainerModule } from './trainer.module.js';

await runApp(TrainerModule);
