import { type Logger, silentLogger } from '#libs/common';
import type { Settings } from '#libs/config';
import { FailureLog, FolderWatch, Indexer, Indexes, IndexSwitcher, TableWorkers } from '#libs/indexing';
import { type ModelRegistry, openModelRegistry, openStore, type Store } from '#libs/store';
import { Feedback } from './feedback.js';
import { SuggestionService } from './suggestion-service.js';
import { TableDirectory } from './table-directory.js';

export interface OpenOptions {
  logger?: Logger;
  /** Locations to watch. Requests and events may name what lies beneath them. */
  servedPaths?: string[];
}

/** The parts of one running tablekin, wired together. Opening it starts no thread and loads no model. */
export class Tablekin {
  readonly models: ModelRegistry;
  readonly indexes: Indexes;
  readonly indexer: Indexer;
  readonly switcher: IndexSwitcher;
  readonly feedback: Feedback;
  readonly tables: TableDirectory;
  readonly suggestions: SuggestionService;
  /** Null without served paths. Whoever serves starts and stops it. */
  readonly watch: FolderWatch | null;
  private readonly workers: TableWorkers;

  private constructor(
    readonly settings: Settings,
    readonly store: Store,
    readonly logger: Logger,
    servedPaths: string[],
  ) {
    this.models = openModelRegistry(settings);
    this.workers = new TableWorkers(settings, this.models, logger);
    this.indexes = new Indexes(store, this.models, settings, logger);
    this.indexer = new Indexer(settings, this.indexes, this.workers, new FailureLog(store), servedPaths);
    this.switcher = new IndexSwitcher(store, this.indexes, this.workers, settings);
    this.feedback = new Feedback(store);
    this.tables = new TableDirectory(this.indexes);
    this.suggestions = new SuggestionService(this.indexes, this.indexer, this.feedback);
    this.watch = servedPaths.length ? new FolderWatch(servedPaths, settings, this.indexer, this.indexes, logger) : null;
  }

  static async open(
    settings: Settings,
    { logger = silentLogger, servedPaths = [] }: OpenOptions = {},
  ): Promise<Tablekin> {
    return new Tablekin(settings, await openStore(settings), logger, servedPaths);
  }

  async close(): Promise<void> {
    await this.workers.close();
    await this.store.close();
  }
}
