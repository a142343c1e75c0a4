import { BackgroundTask, type Logger, messageOf, retry } from '#libs/common';
import type { IndexSwitcher } from './index-switcher.js';

/** Re-embeds in the background if the settings or this release need another index. The old one answers meanwhile. */
export class IndexUpgrade extends BackgroundTask {
  constructor(
    private readonly switcher: IndexSwitcher,
    private readonly logger: Logger,
  ) {
    super();
  }

  protected async run(signal: AbortSignal): Promise<void> {
    const onWait = (): void => this.logger.info('Re-embedding waits for another run of training or switching');
    await retry(() => this.switcher.followSettings({ signal, onWait }), { signal }).catch((error: unknown) => {
      if (!signal.aborted) this.logger.error('Cannot re-embed the index', { reason: messageOf(error) });
    });
  }
}
