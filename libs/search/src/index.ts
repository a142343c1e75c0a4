export { indexSpec, openSearcher, readsNames, sequenceOptions, signsAlike, signTable } from './methods.js';
export type { Match, Retrieve, Searcher } from './searcher.js';
