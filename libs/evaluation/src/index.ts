export { evaluate } from './evaluate.js';
export { type Answer, type Figures, scoreRun } from './figures.js';
export { type Labels, readTruth, type Truth } from './labelled-set.js';
