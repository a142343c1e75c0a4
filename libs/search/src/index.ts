export { indexSpec, openSearcher, sequenceOptions, signsAlike, signTable } from './methods.js';
export type { Match, Retrieve, Searcher } from './searcher.js';
