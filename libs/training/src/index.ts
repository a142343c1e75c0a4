export { evaluate } from './evaluation/evaluate.js';
export { type Answer, type Figures, scoreRun } from './evaluation/figures.js';
export { type Labels, readTruth, type Truth } from './evaluation/labelled-set.js';
export { Trainer } from './trainer.js';
export { TrainingSchedule } from './training-schedule.js';
