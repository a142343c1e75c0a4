import { isRetryable, measure, TablekinError, toErrorData } from '#libs/common';
import type { Settings } from '#libs/config';
import { canonicalUrl } from '#libs/readers';
import { type Store, type TableIndex, unpackSketch } from '#libs/store';
import type { IndexSpec, Sketch, SignedTable, TableRecord } from '#libs/tables';
import type { FailureLog } from './failure-log.js';
import type { Indexes } from './indexes.js';
import type { PreparedTable } from './jobs.js';
import { LocationSync, type SyncOptions, type SyncReport } from './location-sync.js';
import { StoredCleanup } from './privacy/stored-cleanup.js';
import { fingerprintOf, identityIn } from './source-identity.js';
import type { ChangeListener, Origin, RemoveOutcome, TableUpsert, UpsertResult, WriteGuard } from './table-change.js';
import type { TableWorkers } from './table-workers.js';
import { nextVersion, recordOf, TableWriter } from './table-writer.js';
import { noTableAt, type SentTable, UpsertReader } from './upsert-reader.js';
import { Waves } from './waves.js';

export const MAX_ID_LENGTH = 2048;
/** Tables that go to Qdrant together in a backfill. */
const QDRANT_WAVE = 32;

/** A table that was read and signed, but not stored. */
export interface TransientTable extends SignedTable {
  sketch: Sketch;
}

/** The way in for every table, whether it comes from a folder, a request or an event. */
export class Indexer {
  /** The URL prefixes that a request or an event may name. */
  readonly allowedLocations: string[];
  private readonly writer: TableWriter;
  private readonly cleanup: StoredCleanup;
  private readonly waves: Waves;
  private readonly reader: UpsertReader;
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
    this.reader = new UpsertReader(settings, workers, this.waves, this.allowedLocations);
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
        ? this.reader.inBulk(upsert, spec, knownDigests, bulk.signal)
        : this.reader.atOnce(upsert, spec, knownDigests));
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
  async signContent(query: SentTable, spec: IndexSpec): Promise<TransientTable> {
    const { identity, prepared } = await this.reader.atOnce(query, spec, []);
    return transient(recordOf({ ...identity, version: 0 }, prepared), prepared);
  }

  /**
   * The tables at a location that the operator named, as they are now. Nothing is stored.
   * @param afresh Reads even an unchanged source, since an older release may have stored another layout for it.
   */
  async signLocation(location: string, index: TableIndex, afresh = false): Promise<TransientTable[]> {
    const tables: TransientTable[] = [];
    for await (const source of this.reader.sourcesAt(location, null)) {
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
}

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
