export { columnMatcher } from './column-patterns.js';
export { FailureLog, type IndexFailure } from './failure-log.js';
export { FolderWatch } from './folder-watch.js';
export { IndexSwitcher, type SwitchOptions } from './index-switcher.js';
export { DEFAULT_NAMESPACE, Indexer, MAX_ID_LENGTH, type TransientTable } from './indexer.js';
export { type IndexChoice, Indexes } from './indexes.js';
export type { SyncOptions, SyncReport } from './location-sync.js';
export { sketchSample } from './sketch-sample.js';
export { identityIn, isUnder } from './source-identity.js';
export type {
  ChangeListener,
  Origin,
  RemoveOutcome,
  TableChange,
  TableContent,
  TableUpsert,
  UpsertResult,
} from './table-change.js';
export { TableWorkers } from './table-workers.js';
