export { findColumn } from './column-position.js';
export { ChangeNotes } from './feed/notes.js';
export { SINKS, type SuggestionSink, type SuggestionUpdate } from './feed/sink.js';
export { SuggestionFeed } from './feed/suggestion-feed.js';
export { Feedback, type FeedbackPair, type Verdict } from './feedback.js';
export { FeedbackKeeper } from './feedback-keeper.js';
export { Lineage, type LineageLinks } from './lineage.js';
export { Matcher } from './matcher.js';
export { type CorrectedTables, type Correction, PairCorrections, positionsOf } from './pair-corrections.js';
export { DEFAULT_K, MAX_K, SuggestionService, type SuggestOptions } from './suggestion-service.js';
export { TableDirectory } from './table-directory.js';
export { type UnionPreview, unionPreviewSchema } from './union/preview.js';
export { type PlanOptions, type TableReference, UnionService } from './union/union-service.js';
export type { UnionReport, WriteOptions } from './union/write-union.js';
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
