export { indexSpec, openSearcher, sequenceOptions, signTable } from './methods.js';
export type { Alignment, ColumnPair, Match, MatchReason, Retrieve, Searcher, SearchOptions } from './searcher.js';
