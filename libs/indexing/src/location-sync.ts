import { type ErrorData, forEachConcurrently, measure, TablekinError, toErrorData } from '#libs/common';
import type { Settings } from '#libs/config';
import { canonicalUrl, discover, isBeneath, type SourceFailure, type TableSource } from '#libs/readers';
import type { TableStamp } from '#libs/store';
import type { SignedTable } from '#libs/tables';
import type { FailureLog } from './failure-log.js';
import type { Indexes } from './indexes.js';
import type { PreparedTable } from './jobs.js';
import { fingerprintOf, identityIn } from './source-identity.js';
import type { Origin } from './table-change.js';
import type { TableWorkers } from './table-workers.js';
import { nextVersion, type TableWriter } from './table-writer.js';

export interface SyncOptions {
  origin: Origin;
  /** The operator named this location, so the allowlist does not apply. */
  trusted?: boolean;
  /**
   * For a location that an event reported: if it is missing, it was deleted. By default that is an error, since a disk
   * may just be unmounted.
   */
  dropIfMissing?: boolean;
  /** Stops after the tables in flight. */
  signal?: AbortSignal;
  /** Counts the sources that need reading. */
  onProgress?: (done: number, total: number) => void;
  onWarning?: (id: string, warning: string) => void;
}

export interface SyncReport {
  indexed: number;
  unchanged: number;
  removed: number;
  /** Sources that could not be read. What was stored of them before is kept. */
  failures: SourceFailure[];
}

export interface SyncParts {
  settings: Settings;
  indexes: Indexes;
  workers: TableWorkers;
  writer: TableWriter;
  failures: FailureLog;
  /** The URLs that are waiting to be read, in this process. */
  pending: Set<string>;
}

/** One pass that brings the index into line with some files, folders, bucket prefixes or schemas. */
export class LocationSync {
  readonly report: SyncReport = { indexed: 0, unchanged: 0, removed: 0, failures: [] };
  private readonly storedBySource = new Map<string, TableStamp[]>();
  private readonly found = new Map<string, TableSource>();
  private readonly roots: string[] = [];

  constructor(
    private readonly parts: SyncParts,
    private readonly allowed: string[] | null,
    private readonly options: SyncOptions,
  ) {}

  /** Lists a location, and drops the tables that are gone from it. Throws if it cannot be listed at all. */
  async add(location: string): Promise<void> {
    const root = canonicalUrl(location);
    // Stamps come before the listing: a table that another process adds in between must not look gone.
    const stored = await this.stampsBySource(root);
    await this.list(location);
    this.roots.push(root);
    for (const [url, stamps] of stored) {
      if (this.found.has(url)) this.storedBySource.set(url, stamps);
      else if (!this.report.failures.some((failure) => isBeneath(url, failure.url))) await this.remove(stamps);
    }
  }

  /** Reads what is new or changed in the locations that were added. */
  async run(): Promise<SyncReport> {
    await this.indexAll([...this.found.values()].filter((source) => this.needsReading(source)));
    if (this.options.signal?.aborted) return this.report;
    const failed = new Set(this.report.failures.map(({ url }) => url));
    for (const { url } of await this.parts.failures.list()) {
      if (!failed.has(url) && this.roots.some((root) => isBeneath(url, root))) await this.parts.failures.clear(url);
    }
    return this.report;
  }

  private stampsBySource(root: string): Promise<Map<string, TableStamp[]>> {
    return this.parts.indexes.read(async (index) => {
      const bySource = new Map<string, TableStamp[]>();
      for await (const stamp of index.stamps(root)) {
        if (stamp.deleted || stamp.source === null) continue;
        bySource.set(stamp.source, [...(bySource.get(stamp.source) ?? []), stamp]);
      }
      return bySource;
    });
  }

  private async list(location: string): Promise<void> {
    const options = { settings: this.parts.settings, allowed: this.allowed, noticed: this.options.dropIfMissing };
    try {
      for await (const found of discover(location, options)) {
        if ('error' in found) await this.fail(found.url, null, found.error);
        else this.found.set(found.url, found);
      }
    } catch (error) {
      const missing = error instanceof TablekinError && error.kind === 'not-found';
      if (!missing || !this.options.dropIfMissing) throw error;
    }
  }

  private async remove(stamps: TableStamp[]): Promise<void> {
    for (const stamp of stamps) {
      // One past the version seen, so that a table written since then survives.
      const outcome = await this.parts.writer.remove(stamp.id, this.options.origin, stamp.version + 1);
      if (outcome === 'deleted') this.report.removed++;
    }
  }

  private needsReading(source: TableSource): boolean {
    const stamps = this.storedBySource.get(source.url) ?? [];
    const fingerprint = fingerprintOf(source, this.parts.settings);
    if (fingerprint === null || !stamps.some((stamp) => stamp.fingerprint === fingerprint)) return true;
    this.report.unchanged += stamps.length;
    return false;
  }

  private async indexAll(sources: TableSource[]): Promise<void> {
    if (sources.length === 0) return;
    const { indexes, workers, pending } = this.parts;
    const { signal, onProgress } = this.options;
    let done = 0;
    onProgress?.(done, sources.length);
    for (const { url } of sources) pending.add(url);
    try {
      // A model that cannot load is one error, not a fault in every file.
      await workers.load((await indexes.state()).live);
      await forEachConcurrently(sources, workers.capacity, async (source) => {
        if (signal?.aborted) return;
        await this.indexOne(source);
        pending.delete(source.url);
        onProgress?.(++done, sources.length);
      });
    } finally {
      for (const { url } of sources) pending.delete(url);
    }
  }

  private async indexOne(source: TableSource): Promise<void> {
    const { indexes, workers } = this.parts;
    const stamps = this.storedBySource.get(source.url) ?? [];
    const [stamp, earlier, spec] = await indexes.read(
      async (index) =>
        [
          await index.stamp(source.url),
          stamps.length > 0 ? await index.get(stamps.map(({ id }) => id)) : [],
          index.spec,
        ] as const,
    );
    const version = nextVersion(...stamps, stamp);
    const job = {
      input: { kind: 'source' as const, source, allowed: this.allowed },
      withheldColumns: earlier.flatMap(({ table }) => table.withheldColumns ?? []),
      knownDigests: stamps.map(({ digest }) => digest),
    };
    let tables: PreparedTable[];
    try {
      tables = await workers.prepare(job, spec);
    } catch (error) {
      return this.fail(source.url, source.namespace, toErrorData(error));
    }
    const ids = new Set(tables.map(({ part }) => identityIn(source, part).id));
    await this.remove(stamps.filter(({ id }) => !ids.has(id)));
    await this.store(source, tables, version, earlier, stamp === null);
  }

  private async store(
    source: TableSource,
    tables: PreparedTable[],
    version: number,
    earlier: SignedTable[],
    isUrlUnknown: boolean,
  ): Promise<void> {
    const { settings, writer } = this.parts;
    for (const [position, table] of tables.entries()) {
      const identity = identityIn(source, table.part);
      // Only a workbook's last sheet vouches for the file, so that a crash between sheets is made good.
      const fingerprint = position === tables.length - 1 ? fingerprintOf(source, settings) : null;
      // A scan knows nothing of what a request or an event said about the table, so that stays.
      const { tags = [], withheldColumns } = earlier.find(({ table }) => table.id === identity.id)?.table ?? {};
      const stored = { ...identity, tags, withheldColumns, version, source: source.url, fingerprint };
      const { outcome } = await writer.put(
        stored,
        table,
        this.options.origin,
        isUrlUnknown && identity.id === source.url,
      );
      this.report[outcome === 'indexed' ? 'indexed' : 'unchanged']++;
      if (outcome === 'indexed') for (const warning of table.warnings) this.options.onWarning?.(identity.id, warning);
    }
  }

  private async fail(url: string, namespace: string | null, error: ErrorData): Promise<void> {
    this.report.failures.push({ url, error });
    measure({ type: 'event', source: this.options.origin, outcome: 'failed' });
    await this.parts.failures.record({ url, namespace, code: error.code, message: error.message, at: Date.now() });
  }
}
