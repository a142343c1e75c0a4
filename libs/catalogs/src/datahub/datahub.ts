import { messageOf, type Service } from '#libs/common';
import type { Tablekin } from '#libs/suggestions';
import { Backfill, PAGE_SIZE } from '../shared/backfill.js';
import { indexTable } from '../shared/catalog-table.js';
import type { Integration } from '../shared/integration.js';
import { Mirror, type NoteOptions } from '../shared/mirror.js';
import { countSkipped, recordFailure } from '../shared/outcomes.js';
import { WriteBack } from '../shared/write-back.js';
import { ASPECT_NAMES, factsOf } from './aspects.js';
import { changeIn } from './change-log.js';
import { changeLogConsumer } from './change-log-consumer.js';
import { DataHubApi, type Entity } from './datahub-api.js';
import { DataHubWriter } from './datahub-writer.js';
import { type Dataset, type DatasetChange, tableOf, withChanges } from './dataset.js';
import { parseDatasetUrn } from './urn.js';

const ORIGIN = 'datahub';

/** An ingestion run sends a dataset's aspects one after another, and they should cost one inference. */
const SETTLE_MS = 500;
/** A new consumer group replays the whole log. A dataset first met in an older record than this is not news. */
const NEWS_MS = 3_600_000;

/** Follows DataHub's change log, backfills from its API and writes back to it. */
export class DataHub implements Integration {
  readonly services: Service[];
  readonly sink?: WriteBack;
  private readonly mirror: Mirror<Dataset>;

  constructor(
    private readonly tablekin: Tablekin,
    url: string,
    consumes: boolean,
  ) {
    const { datahub, publicUrl } = tablekin.settings;
    this.mirror = new Mirror(tablekin, ORIGIN, (urn, dataset) => this.reconcile(urn, dataset));
    const consumer = consumes ? changeLogConsumer(tablekin, url, (record) => this.accept(record)) : [];
    this.services = [this.mirror.queue, ...consumer];

    const api = new DataHubApi(url, datahub.token);
    if (datahub.writeBack !== 'off') {
      const writer = new DataHubWriter(api, datahub.embedPanel ? publicUrl : undefined);
      this.sink = new WriteBack(tablekin, ORIGIN, writer, async (id) => parseDatasetUrn(id) !== null);
      this.services.unshift(this.sink.service);
    }
    this.services.push(
      new Backfill(tablekin, ORIGIN, {
        page: async (cursor, preexisting, signal) => {
          const listedAt = Date.now();
          const { entities, next } = await api.datasets(ASPECT_NAMES, PAGE_SIZE, cursor, signal);
          for (const entity of entities) await this.noteEntity(entity, listedAt, { preexisting });
          return { tables: entities.length, next };
        },
        sweep: (startedAt, signal) => this.sweep(api, startedAt, signal),
        backlog: () => this.mirror.queue.backlog,
      }),
    );
  }

  isPreexisting(urn: string): Promise<boolean> {
    return this.mirror.isPreexisting(urn);
  }

  private async accept(record: unknown): Promise<void> {
    const found = changeIn(record, Date.now());
    if (!found) return countSkipped(ORIGIN);
    const preexisting = found.change.at < Date.now() - NEWS_MS;
    await this.note(found.urn, [found.change], { settleMs: SETTLE_MS, preexisting });
  }

  private note(urn: string, changes: DatasetChange[], options?: NoteOptions): Promise<void> {
    return this.mirror.note(urn, (dataset) => withChanges(dataset, changes, this.tablekin.settings), options);
  }

  /** A dataset that cannot be understood must not stop the rest of its page. */
  private async noteEntity({ urn, aspects }: Entity, listedAt: number, options?: NoteOptions): Promise<void> {
    if (!parseDatasetUrn(urn)) return countSkipped(ORIGIN);
    let changes: DatasetChange[];
    try {
      changes = ASPECT_NAMES.flatMap((aspect) => {
        const facts = aspects[aspect] && factsOf(aspect, aspects[aspect].value);
        return facts ? [{ at: aspects[aspect].auditStamp?.time ?? listedAt, aspect, facts }] : [];
      });
    } catch (error) {
      this.tablekin.logger.warn('Cannot understand a dataset', { id: urn, reason: messageOf(error) });
      return recordFailure(this.tablekin, urn, error);
    }
    await this.note(urn, changes, options);
  }

  /** The listing comes from a search index that may lag, so each dataset is looked up before it is taken for gone. */
  private async sweep(api: DataHubApi, startedAt: number, signal: AbortSignal): Promise<void> {
    for await (const [urn, { aspects }] of this.mirror.unmentionedSince(startedAt)) {
      const times = Object.values(aspects).map(({ at }) => at);
      if (times.length === 0) continue;
      const entity = await api.entity(urn, ASPECT_NAMES, signal);
      if (entity) await this.noteEntity(entity, Date.now());
      else await this.note(urn, [{ at: Math.max(...times) }]);
    }
  }

  private async reconcile(urn: string, dataset: Dataset): Promise<void> {
    const table = tableOf(urn, dataset, this.tablekin.settings);
    if (!table) return void (await this.tablekin.indexer.remove(urn, ORIGIN));
    await indexTable(this.tablekin, table, ORIGIN);
    // Even unchanged, it may predate write-back, or an ingestion run may have wiped the property.
    await this.sink?.publish({ id: urn });
  }
}
