export { noteChanges } from './feed/notes.js';
export type { SuggestionSink, SuggestionUpdate } from './feed/sink.js';
export { SuggestionFeed } from './feed/suggestion-feed.js';
export type { FeedbackPair, Verdict } from './feedback.js';
export { DEFAULT_K, MAX_K, type SuggestOptions } from './suggestion-service.js';
export { Tablekin } from './tablekin.js';
export { canSee, filterOf, seesEverything, tableNotFound, type Viewer } from './viewer.js';
export {
  type ColumnProfile,
  type Comparison,
  comparisonSchema,
  type Suggestion,
  type Suggestions,
  suggestionsSchema,
  summaryOf,
  type TableDetail,
  tableDetailSchema,
  type TableList,
  tableListSchema,
  type TableSummary,
  tableSummarySchema,
} from './views.js';
