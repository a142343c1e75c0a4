export type { Feedback, FeedbackPair, Verdict } from './feedback.js';
export { DEFAULT_K, MAX_K, SuggestionService, type SuggestOptions } from './suggestion-service.js';
export { TableDirectory } from './table-directory.js';
export { type OpenOptions, Tablekin } from './tablekin.js';
export { canSee, filterOf, onlyVisible, seesEverything, tableNotFound, type Viewer } from './viewer.js';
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
