export { indexSpec, openSearcher, sequenceOptions, signTable } from './methods.js';
export type { Match, Retrieve, Searcher } from './searcher.js';
