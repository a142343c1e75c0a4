import { messageOf, retry, type Service } from '#libs/common';
import type { Tablekin } from '#libs/suggestions';
import type { Feature, FeatureContext } from '../feature.js';

/** In the background: loads the model, and re-embeds if the settings ask for another method than the index has. */
class ModelWarmUp implements Service {
  readonly name = 'model';
  private readonly stopping = new AbortController();
  private running?: Promise<void>;

  constructor(private readonly tablekin: Tablekin) {}

  async start(): Promise<void> {
    const { settings, indexes, indexer, switcher, logger } = this.tablekin;
    const { signal } = this.stopping;
    const warmUp = async (): Promise<void> => {
      // The first count loads what lists and filters need, which would otherwise delay a request.
      await Promise.all([indexer.warmUp(), indexes.read((index) => index.count())]);
      await switcher.followSettings({ signal });
    };
    // A GPU that was asked for and is absent should stop the start, not fail each table later.
    if (settings.executionProvider !== 'cpu') await indexer.warmUp();
    this.running = retry(warmUp, { signal }).catch((error: unknown) => {
      if (!signal.aborted) logger.error('Cannot load the model', { reason: messageOf(error) });
    });
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }
}

export function indexingFeature({ tablekin, roles }: FeatureContext): Feature {
  const encodes = roles.includes('api') || roles.includes('indexer');
  const services: Service[] = encodes ? [new ModelWarmUp(tablekin)] : [];
  return { services: tablekin.watch ? [...services, tablekin.watch] : services };
}
