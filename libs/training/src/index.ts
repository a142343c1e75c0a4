export { Trainer } from './trainer.js';
export { TrainingSchedule } from './training-schedule.js';
