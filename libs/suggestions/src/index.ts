export { ChangeNotes } from './feed/notes.js';
export { SINKS, type SuggestionSink, type SuggestionUpdate } from './feed/sink.js';
export { SuggestionFeed } from './feed/suggestion-feed.js';
export { Feedback, type FeedbackPair, type Verdict } from './feedback.js';
export { FeedbackKeeper } from './feedback-keeper.js';
export { DEFAULT_K, MAX_K, SuggestionService, type SuggestOptions } from './suggestion-service.js';
export { TableDirectory } from './table-directory.js';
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
