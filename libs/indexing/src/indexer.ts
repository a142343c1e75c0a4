import { fromErrorData, isRetryable, measure, TablekinError, toErrorData } from '#libs/common';
import type { Settings } from '#libs/config';
import { canonicalUrl, discover, type TableSource } from '#libs/readers';
import { type Store, type TableIndex, unpackSketch } from '#libs/store';
import type { IndexSpec, Sketch, SignedTable, TableRecord } from '#libs/tables';
import type { FailureLog } from './failure-log.js';
import type { Indexes } from './indexes.js';
import type { PreparedTable, PrepareJob, Readable } from './jobs.js';
import { LocationSync, type SyncOptions, type SyncReport } from './location-sync.js';
import { StoredCleanup } from './privacy/stored-cleanup.js';
import { chosenSheet } from './sheets.js';
import { DEFAULT_NAMESPACE, fingerprintOf, identityIn, INLINE_PLATFORM } from './source-identity.js';
import type { ChangeListener, Origin, RemoveOutcome, TableUpsert, UpsertResult, WriteGuard } from './table-change.js';
import { fitsBatch, type TableWorkers } from './table-workers.js';
import { nextVersion, recordOf, type TableIdentity, TableWriter } from './table-writer.js';
import { Waves } from './waves.js';

export const MAX_ID_LENGTH = 2048;
/** Where a description is cut. This is longer than the part that a sketch keeps. */
const DESCRIPTION_KEPT = 1000;
/** Tables that go to Qdrant together in a backfill. */
const QDRANT_WAVE = 32;

/** A table that was read and signed, but not stored. */
export interface TransientTable extends SignedTable {
  sketch: Sketch;
}

interface Described {
  identity: Omit<TableIdentity, 'version'>;
  prepared: PreparedTable;
}

type RunJob = (job: Omit<PrepareJob, 'signing'>) => Promise<PreparedTable[]>;

/** The way in for every table, whether it comes from a folder, a request or an event. */
export class Indexer {
  /** The URL prefixes that a request or an event may name. */
  readonly allowedLocations: string[];
  private readonly writer: TableWriter;
  private readonly cleanup: StoredCleanup;
  private readonly waves: Waves;
  private readonly pending = new Set<string>();

  constructor(
    private readonly settings: Settings,
    private readonly indexes: Indexes,
    private readonly workers: TableWorkers,
    readonly failures: FailureLog,
    servedPaths: string[],
    store: Store,
  ) {
    this.allowedLocations = [...servedPaths.map((path) => canonicalUrl(path)), ...settings.allowedLocations];
    this.writer = new TableWriter(indexes, workers);
    this.waves = this.newWaves();
    this.cleanup = new StoredCleanup(store, indexes, this.writer, settings);
  }

  /** How many tables in flight keep every worker busy. */
  get capacity(): number {
    return this.workers.capacity;
  }

  /** How many calls of `upsertInBulk` to keep in flight. */
  get bulkCapacity(): number {
    return Math.max(this.waves.capacity, this.workers.batchCapacity);
  }

  /** Sources that this process has found and not yet read. */
  get pendingCount(): number {
    return this.pending.size;
  }

  isPending(id: string): boolean {
    return this.pending.has(id);
  }

  /** @returns A function that stops listening. */
  onChange(listener: ChangeListener): () => void {
    return this.writer.onChange(listener);
  }

  /** Loads the live model, so that the first table does not wait for it. */
  async warmUp(): Promise<void> {
    await this.workers.load((await this.indexes.state()).live);
  }

  /** Resolves once the table is stored and searchable. A location must be in the allowlist. */
  upsert(upsert: TableUpsert, origin: Origin, guard?: WriteGuard): Promise<UpsertResult> {
    return this.store(upsert, origin, { guard });
  }

  /**
   * The same for a stream of events. In a backlog, a table may wait up to a second to be stored with others.
   * @param signal Calls off a table that is still waiting for its source to be read.
   */
  upsertInBulk(upsert: TableUpsert, origin: Origin, signal?: AbortSignal): Promise<UpsertResult> {
    return this.store(upsert, origin, { bulk: { signal } });
  }

  private async store(
    upsert: TableUpsert,
    origin: Origin,
    { guard, bulk }: { guard?: WriteGuard; bulk?: { signal?: AbortSignal } },
  ): Promise<UpsertResult> {
    try {
      checkId(upsert.id);
      const { stamp, spec } = await this.indexes.read(async (index) => ({
        stamp: await index.stamp(upsert.id),
        spec: index.spec,
      }));
      const version = upsert.version ?? nextVersion(stamp);
      // The store would refuse this write too, but checking first avoids reading an old event's source, which may be
      // gone.
      if (stamp && version < stamp.version + Number(stamp.deleted)) {
        return await this.writer.refuseStale(upsert.id, origin);
      }
      const knownDigests = stamp && !stamp.deleted ? [stamp.digest] : [];
      const { identity, prepared } = await (bulk
        ? this.prepareInBulk(upsert, spec, knownDigests, bulk.signal)
        : this.prepare(upsert, knownDigests, (job) => this.workers.prepare(job, spec)));
      return await this.writer.put({ ...identity, version }, prepared, origin, { guard, isUnknown: stamp === null });
    } catch (error) {
      if (!isRetryable(error) && error !== bulk?.signal?.reason)
        measure({ type: 'event', source: origin, outcome: 'failed' });
      throw error;
    }
  }

  remove(id: string, origin: Origin, version?: number, guard?: WriteGuard): Promise<RemoveOutcome> {
    return this.writer.remove(id, origin, { version, guard });
  }

  /** Applies the current privacy settings to the tables that are already stored. @returns How many it changed. */
  cleanStored(signal?: AbortSignal): Promise<number> {
    return this.cleanup.run(signal);
  }

  /** Adds new and changed tables at a location, and drops those that are gone from it. */
  async sync(location: string, options: SyncOptions): Promise<SyncReport> {
    const pass = this.newPass(options);
    await pass.add(location);
    return pass.run();
  }

  /** The same for several locations at once. One that cannot be listed is a failure in the report. */
  async syncAll(locations: string[], options: SyncOptions): Promise<SyncReport> {
    await this.cleanStored(options.signal);
    const pass = this.newPass(options);
    for (const url of locations) {
      await pass.add(url).catch((error: unknown) => pass.report.failures.push({ url, error: toErrorData(error) }));
    }
    return pass.run();
  }

  /** Reads and signs a table that was sent as a query. A location must be in the allowlist. */
  async signContent(query: Omit<TableUpsert, 'id'> & { id?: string }, spec: IndexSpec): Promise<TransientTable> {
    const { identity, prepared } = await this.prepare(query, [], (job) => this.workers.prepare(job, spec));
    return transient(recordOf({ ...identity, version: 0 }, prepared), prepared);
  }

  /**
   * The tables at a location that the operator named, as they are now. Nothing is stored.
   * @param afresh Reads even an unchanged source, since an older release may have stored another layout for it.
   */
  async signLocation(location: string, index: TableIndex, afresh = false): Promise<TransientTable[]> {
    const tables: TransientTable[] = [];
    for await (const source of this.sourcesAt(location, null)) {
      const stored = afresh ? null : await index.getWithSketch(source.url);
      const fingerprint = fingerprintOf(source, this.settings);
      if (stored && fingerprint !== null && stored.table.fingerprint === fingerprint) {
        tables.push(stored);
        continue;
      }
      const job = { input: { kind: 'source' as const, source, allowed: null }, withheldColumns: [], knownDigests: [] };
      for (const prepared of await this.workers.prepare(job, index.spec)) {
        const identity = { ...identityIn(source, prepared.part), version: 0, source: null, fingerprint };
        tables.push(await transient(recordOf(identity, prepared), prepared));
      }
    }
    if (tables.length === 0) throw noTableAt(location);
    return tables;
  }

  private newWaves(): Waves {
    return new Waves(this.workers.capacity, this.settings.qdrant.url ? QDRANT_WAVE : 1);
  }

  private newPass(options: SyncOptions): LocationSync {
    const { settings, indexes, workers, writer, failures, pending } = this;
    const allowed = options.trusted ? null : this.allowedLocations;
    return new LocationSync(
      { settings, indexes, workers, writer, failures, pending, waves: this.newWaves() },
      allowed,
      options,
    );
  }

  private prepareInBulk(
    upsert: TableUpsert,
    spec: IndexSpec,
    knownDigests: string[],
    signal?: AbortSignal,
  ): Promise<Described> {
    const { waves, workers } = this;
    const { content } = upsert;
    const alone: RunJob = (job) => workers.prepare(job, spec);
    // Merely finding a remote source opens a connection, so that too waits for a reader.
    if (content.kind === 'location' && !canonicalUrl(content.location).startsWith('file:'))
      return waves.read(() => this.prepare(upsert, knownDigests, alone), signal);
    return this.prepare(upsert, knownDigests, (job) =>
      fitsBatch(job.input) ? waves.join(() => workers.prepare(job, spec, true)) : waves.read(() => alone(job), signal),
    );
  }

  private async prepare(
    { id, content, withheldColumns = [], qualifiedName, ...given }: Omit<TableUpsert, 'id'> & { id?: string },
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

  private async *sourcesAt(location: string, allowed: string[] | null): AsyncIterable<TableSource> {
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

const noTableAt = (location: string): TablekinError =>
  new TablekinError('not-found', 'location_not_found', `No table was found at ${canonicalUrl(location)}`);

async function transient(table: TableRecord, { sketch, signed }: PreparedTable): Promise<TransientTable> {
  if (!signed) throw new TablekinError('internal', 'not_signed', `${table.id} was read but not signed`);
  return { table, sketch: await unpackSketch(sketch), signature: signed.signature };
}

function checkId(id: string): void {
  const invalid = (problem: string): TablekinError => new TablekinError('invalid', 'invalid_id', `id: ${problem}`);
  if (id.length === 0 || id.length > MAX_ID_LENGTH)
    throw invalid(`expected 1 to ${MAX_ID_LENGTH} characters, got ${id.length}`);
  // Half of a surrogate pair has no form in UTF-8, so no URL could ever name the table.
  if (/\p{Cs}/u.test(id)) throw invalid('not valid Unicode');
  // Clients resolve these as relative path segments, so no URL could name the table either.
  if (id === '.' || id === '..') throw invalid('cannot be . or ..');
}
