import { fromErrorData, TablekinError } from '#libs/common';
import type { Settings } from '#libs/config';
import { canonicalUrl, discover, type TableSource } from '#libs/readers';
import type { IndexSpec } from '#libs/tables';
import type { PreparedTable, PrepareJob, Readable } from './jobs.js';
import { chosenSheet } from './sheets.js';
import { DEFAULT_NAMESPACE, fingerprintOf, INLINE_PLATFORM } from './source-identity.js';
import type { TableUpsert } from './table-change.js';
import { fitsBatch, type TableWorkers } from './table-workers.js';
import type { TableIdentity } from './table-writer.js';
import type { Waves } from './waves.js';

/** Where a description is cut. This is longer than the part that a sketch keeps. */
const DESCRIPTION_KEPT = 1000;

/** A table that was sent as a query need not have an id. */
export type SentTable = Omit<TableUpsert, 'id'> & { id?: string };

interface Described {
  identity: Omit<TableIdentity, 'version'>;
  prepared: PreparedTable;
}

type RunJob = (job: Omit<PrepareJob, 'signing'>) => Promise<PreparedTable[]>;

export const noTableAt = (location: string): TablekinError =>
  new TablekinError('not-found', 'location_not_found', `No table was found at ${canonicalUrl(location)}`);

/** Reads and signs the one table that a request or an event gives or points to, and works out its identity. */
export class UpsertReader {
  constructor(
    private readonly settings: Settings,
    private readonly workers: TableWorkers,
    private readonly waves: Waves,
    private readonly allowedLocations: string[],
  ) {}

  /** @param knownDigests A table with one of these digests is not signed again. */
  atOnce(table: SentTable, spec: IndexSpec, knownDigests: string[]): Promise<Described> {
    return this.prepare(table, knownDigests, (job) => this.workers.prepare(job, spec));
  }

  /** @param signal Calls off a table that is still waiting for a reader. */
  inBulk(upsert: TableUpsert, spec: IndexSpec, knownDigests: string[], signal?: AbortSignal): Promise<Described> {
    const { waves, workers } = this;
    const { content } = upsert;
    // Merely finding a remote source opens a connection, so that too waits for a reader.
    if (content.kind === 'location' && !canonicalUrl(content.location).startsWith('file:'))
      return waves.read(() => this.atOnce(upsert, spec, knownDigests), signal);
    return this.prepare(upsert, knownDigests, (job) =>
      fitsBatch(job.input)
        ? waves.join(() => workers.prepare(job, spec, true))
        : waves.read(() => workers.prepare(job, spec), signal),
    );
  }

  private async prepare(
    { id, content, withheldColumns = [], qualifiedName, ...given }: SentTable,
    knownDigests: string[],
    run: RunJob,
  ): Promise<Described> {
    const allowed = content.kind === 'location' && content.trusted ? null : this.allowedLocations;
    const input: Readable =
      content.kind === 'location'
        ? {
            kind: 'source',
            source: await this.onlySourceAt(content.location, allowed),
            allowed,
            description: content.description,
          }
        : { ...content, name: given.name ?? id };
    const source = input.kind === 'source' ? input.source : undefined;
    const tableId = id ?? source?.url ?? given.name ?? 'query';
    const ownId = source?.url === tableId;
    // A query that was sent without a name has only a placeholder, which is no evidence.
    const name = given.name ?? (ownId ? source.name : id);
    const tables = await run({ input, name: name ?? '', withheldColumns, knownDigests });
    const prepared = chosenSheet(tables, tableId, content.kind === 'location' ? content.location : undefined);
    if (qualifiedName) prepared.layout.qualifiedName = qualifiedName;
    const identity = {
      id: tableId,
      name: name ?? tableId,
      platform: given.platform ?? source?.platform ?? INLINE_PLATFORM,
      namespace: given.namespace ?? source?.namespace ?? DEFAULT_NAMESPACE,
      tags: given.tags ?? [],
      location: source?.url ?? null,
      // If the id is the source's URL, this is the same table that a folder scan finds, so it is removed with the file.
      source: ownId ? source.url : null,
      fingerprint: ownId ? fingerprintOf(source, this.settings) : null,
      ...(withheldColumns.length > 0 && { withheldColumns }),
      ...(ownId && content.kind === 'location' && { description: content.description?.slice(0, DESCRIPTION_KEPT) }),
    };
    return { identity, prepared };
  }

  async *sourcesAt(location: string, allowed: string[] | null): AsyncIterable<TableSource> {
    for await (const found of discover(location, { settings: this.settings, allowed })) {
      if ('error' in found) throw fromErrorData(found.error);
      yield found;
    }
  }

  private async onlySourceAt(location: string, allowed: string[] | null): Promise<TableSource> {
    let only: TableSource | undefined;
    for await (const source of this.sourcesAt(location, allowed)) {
      if (only) {
        const message = `${canonicalUrl(location)} holds several tables; the location must name one`;
        throw new TablekinError('unreadable', 'several_tables', message);
      }
      only = source;
    }
    if (!only) throw noTableAt(location);
    return only;
  }
}
