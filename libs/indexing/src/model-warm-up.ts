import { BackgroundTask, type Logger, messageOf, retry } from '#libs/common';
import type { Settings } from '#libs/config';
import type { Indexer } from './indexer.js';
import type { Indexes } from './indexes.js';

/** Loads the live model in the background, so that the first request does not wait for it. */
export class ModelWarmUp extends BackgroundTask {
  constructor(
    private readonly settings: Settings,
    private readonly indexer: Indexer,
    private readonly indexes: Indexes,
    private readonly logger: Logger,
  ) {
    super();
  }

  override async start(): Promise<void> {
    // A GPU that was asked for and is absent should stop the start, not fail each table later.
    if (this.settings.executionProvider !== 'cpu') await this.indexer.warmUp();
    await super.start();
  }

  protected async run(signal: AbortSignal): Promise<void> {
    // The first count loads what lists and filters need.
    const warmUp = (): Promise<unknown> =>
      Promise.all([this.indexer.warmUp(), this.indexes.read((index) => index.count())]);
    await retry(warmUp, { signal }).catch((error: unknown) => {
      if (!signal.aborted) this.logger.error('Cannot load the model', { reason: messageOf(error) });
    });
  }
}
