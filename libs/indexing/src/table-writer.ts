import { isDeepStrictEqual } from 'node:util';
import { measure, stopwatch } from '#libs/common';
import { signsAlike } from '#libs/search';
import { type TableIndex, type TableStamp, unpackSketch } from '#libs/store';
import { indexName, type Signature, type TableRecord } from '#libs/tables';
import type { Indexes } from './indexes.js';
import type { PreparedTable } from './jobs.js';
import type { ChangeListener, Origin, RemoveOutcome, TableChange, UpsertResult } from './table-change.js';
import type { TableWorkers } from './table-workers.js';

/** The part of a record that does not come from the table's content. */
export type TableIdentity = Pick<
  TableRecord,
  | 'id'
  | 'name'
  | 'version'
  | 'platform'
  | 'namespace'
  | 'tags'
  | 'location'
  | 'source'
  | 'fingerprint'
  | 'withheldColumns'
>;

export function recordOf(identity: TableIdentity, { part, sketch, signed, ...content }: PreparedTable): TableRecord {
  return { ...identity, ...content, indexedAt: Date.now() };
}

/** Take it before reading the source, so that a slow read of old content cannot overtake a quick one of new. */
export function nextVersion(...stamps: (TableStamp | null)[]): number {
  const next = Math.max(Date.now(), ...stamps.map((stamp) => (stamp?.version ?? 0) + 1));
  return Math.min(next, Number.MAX_SAFE_INTEGER);
}

const whatUsersSee = ({ name, platform, namespace, tags, digest }: TableRecord): unknown[] => [
  name,
  platform,
  namespace,
  tags,
  digest,
];

/** The one place where tables enter and leave the store. */
export class TableWriter {
  private readonly listeners = new Set<ChangeListener>();

  constructor(
    private readonly indexes: Indexes,
    private readonly workers: TableWorkers,
  ) {}

  onChange(listener: ChangeListener): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** @param isUnknown The id had no stamp when its source was read, which spares a backfill two trips to the store. */
  async put(
    identity: TableIdentity,
    prepared: PreparedTable,
    origin: Origin,
    isUnknown = false,
  ): Promise<UpsertResult> {
    const before = isUnknown ? null : await this.stored(identity.id);
    const table = recordOf(identity, prepared);
    const unchanged = before !== null && isDeepStrictEqual(whatUsersSee(before), whatUsersSee(table));
    if (unchanged) table.indexedAt = before.indexedAt;

    const taken = await this.indexes.write(async (index) => {
      const signature = await this.signatureIn(index, table, prepared);
      const elapsed = stopwatch();
      const result = await index.put({ table, sketch: prepared.sketch, signature });
      measure({ type: 'stage', stage: 'store', seconds: elapsed() });
      return result;
    });
    if (!taken) return this.refuseStale(table.id, origin);

    await this.announce({ id: table.id, kind: unchanged ? 'unchanged' : before ? 'changed' : 'created' });
    const outcome = unchanged ? 'unchanged' : 'indexed';
    measure({ type: 'event', source: origin, outcome });
    return { outcome, created: !before, table };
  }

  async refuseStale(id: string, origin: Origin): Promise<UpsertResult> {
    measure({ type: 'event', source: origin, outcome: 'stale' });
    return { outcome: 'stale', created: false, table: await this.stored(id) };
  }

  async remove(id: string, origin: Origin, version?: number): Promise<RemoveOutcome> {
    const stamp = await this.indexes.read((index) => index.stamp(id));
    const existed = stamp !== null && !stamp.deleted;
    // Only a versioned delete can arrive ahead of the table that it deletes, and so needs a tombstone regardless.
    if (!existed && version === undefined) return 'absent';
    const tombstoneVersion = version ?? nextVersion(stamp);
    const taken = await this.indexes.write((index) => index.remove(id, tombstoneVersion));
    measure({ type: 'event', source: origin, outcome: taken ? 'deleted' : 'stale' });
    if (!taken) return 'stale';
    await this.announce({ id, kind: 'deleted' });
    return existed ? 'deleted' : 'absent';
  }

  private async stored(id: string): Promise<TableRecord | null> {
    const [entry] = await this.indexes.read((index) => index.get([id]));
    return entry?.table ?? null;
  }

  private async signatureIn(index: TableIndex, { id, name }: TableRecord, prepared: PreparedTable): Promise<Signature> {
    const { spec } = index;
    const { signed } = prepared;
    if (signed?.index === indexName(spec) && signsAlike(spec, signed.name, name)) return signed.signature;
    const [stored] = await index.get([id]);
    if (stored?.table.digest === prepared.digest && signsAlike(spec, stored.table.name, name)) return stored.signature;
    return this.workers.sign(await unpackSketch(prepared.sketch), spec, name);
  }

  private async announce(change: TableChange): Promise<void> {
    for (const listener of this.listeners) await listener(change);
  }
}
