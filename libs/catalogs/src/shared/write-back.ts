import type { Settings } from '#libs/config';
import type { Suggestions, SuggestionService, SuggestionSink } from '#libs/suggestions';
import { asOutage } from './http-client.js';
import type { Catalog } from './integration.js';
import { countDelivered, currentSuggestions, outbox } from './outbox.js';
import type { QueueParts, WorkQueue } from './work-queue.js';

const SETTLE_MS = 1000;
const CONCURRENCY = 2;

export interface Write {
  /** What it changes, for the dry run's log. */
  summary: string;
  send(): Promise<unknown>;
}

export interface CatalogWriter {
  /** How many suggestions to look at. */
  k: number;
  /** Creates our property if the catalog lacks it. */
  define(signal: AbortSignal): Promise<void>;
  /** The writes that would make the catalog show these suggestions: none if it does already. */
  plan(suggestions: Suggestions, signal: AbortSignal): Promise<Write[]>;
}

/**
 * Keeps a catalog's property in step with the suggestions. The outbox holds only ids: a delivery sends what is true
 * when it runs, so replicas and retries cannot put an older list over a newer one.
 */
export class WriteBack implements SuggestionSink {
  readonly name: string;
  readonly queue: WorkQueue<null>;
  private defined?: Promise<void>;

  constructor(
    private readonly parts: QueueParts & { settings: Settings; suggestions: SuggestionService },
    private readonly catalog: Catalog,
    private readonly writer: CatalogWriter,
    private readonly owns: (id: string) => Promise<boolean>,
  ) {
    this.name = `${catalog}-write-back`;
    this.queue = outbox(parts, {
      name: this.name,
      concurrency: CONCURRENCY,
      work: (id, _job, signal) => this.deliver(id, signal),
    });
  }

  async publish({ id }: { id: string }): Promise<void> {
    if (await this.owns(id)) await this.queue.add(id, null, SETTLE_MS);
  }

  private async deliver(id: string, signal: AbortSignal): Promise<void> {
    const { settings, logger } = this.parts;
    const suggestions = await currentSuggestions(this.parts.suggestions, id, this.writer.k);
    for (const write of suggestions ? await this.writer.plan(suggestions, signal) : []) {
      if (settings[this.catalog].writeBack === 'dry-run') {
        logger.info('Dry run: would write', { catalog: this.catalog, id, change: write.summary });
        continue;
      }
      try {
        await (this.defined ??= this.writer.define(signal).catch(asOutage));
        await write.send();
      } catch (error) {
        // Someone may have deleted the property.
        this.defined = undefined;
        throw error;
      }
      countDelivered(this.name);
    }
  }
}
