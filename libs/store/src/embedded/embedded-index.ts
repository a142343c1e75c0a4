import { TablekinError } from '#libs/common';
import type { IndexSpec, Neighbour, SignedTable, TableFilter, TableRecord } from '#libs/tables';
import { checkVector, checkVersion } from '../errors.js';
import { quoted } from '../quoted.js';
import { packSketch, unpackSketch } from '../sketch-codec.js';
import type { ListQuery, StoredTable, TableIndex, TablePage, TableStamp } from '../store.js';
import { bySimilarityThenId, bytesOf, dot, vectorFrom } from '../vectors.js';
import type { Database } from './database.js';
import { listingOf } from './directory.js';
import type { IndexFile } from './index-file.js';
import { codeOf } from './vector-code.js';

type Body = [vector: Buffer, record: string, evidence: Buffer];
type StampRow = [
  id: string,
  version: number,
  deleted: number,
  source: string | null,
  fingerprint: string | null,
  digest: string,
];

const STAMP_PAGE = 1000;
const STAMP_JSON = `'[' || id || ',' || version || ',' || deleted || ',' || coalesce(source, 'null') || ',' ||
  coalesce(fingerprint, 'null') || ',' || digest || ']'`;
const BY_ID = 'FROM stamps JOIN bodies USING (slot) WHERE id = ?';

const quotedOrNull = (text: string | null): string | null => (text === null ? null : quoted(text));

function stampOf([id, version, deleted, source, fingerprint, digest]: StampRow): TableStamp {
  return { id, version, deleted: deleted === 1, source, fingerprint, digest };
}

function signedOf([vector, record, evidence]: [...Body, ...unknown[]]): SignedTable {
  return {
    table: JSON.parse(record) as TableRecord,
    signature: { vector: vectorFrom(vector), evidence: new Uint8Array(evidence) },
  };
}

/** Writes the stamp and the change, unless the stored version wins. @returns The table's slot, or null if it does. */
function claim(database: Database, stamp: TableStamp, listing: string | null, code: Buffer | null): number | null {
  const id = quoted(stamp.id);
  const old = database.row<[number, number, number, number]>(
    'SELECT slot, version, deleted, change FROM stamps WHERE id = ?',
    id,
  );
  if (old && (old[1] > stamp.version || (old[1] === stamp.version && old[2] === 1 && !stamp.deleted))) return null;
  const [newSlot, change] = database.row<[number, number]>(
    'SELECT (SELECT coalesce(max(slot), 0) + 1 FROM stamps), (SELECT coalesce(max(change), 0) + 1 FROM changes)',
  )!;
  const slot = old?.[0] ?? newSlot;
  database.run(
    `INSERT INTO stamps VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)
      ON CONFLICT (slot) DO UPDATE SET version = ?3, deleted = ?4, source = ?5, fingerprint = ?6, digest = ?7, change = ?8`,
    slot,
    id,
    stamp.version,
    Number(stamp.deleted),
    quotedOrNull(stamp.source),
    quotedOrNull(stamp.fingerprint),
    quoted(stamp.digest),
    change,
  );
  if (old) database.run('DELETE FROM changes WHERE change = ?', old[3]);
  database.run('INSERT INTO changes VALUES (?, ?, ?, ?)', change, slot, listing, code);
  return slot;
}

export class EmbeddedIndex implements TableIndex {
  constructor(
    readonly spec: IndexSpec,
    private readonly locate: () => Promise<IndexFile>,
  ) {}

  async put({ table, sketch, signature }: StoredTable): Promise<boolean> {
    checkVersion(table.version);
    checkVector(this.spec, signature.vector);
    const packed = await packSketch(sketch);
    const [record, listing, code] = [JSON.stringify(table), listingOf(table), codeOf(signature.vector)];
    return this.write(({ database }) => {
      const slot = claim(database, { ...table, deleted: false }, listing, code);
      if (slot === null) return false;
      database.run(
        'REPLACE INTO bodies VALUES (?, ?, ?, ?, ?)',
        slot,
        bytesOf(signature.vector),
        record,
        bytesOf(signature.evidence),
        packed,
      );
      return true;
    });
  }

  async remove(id: string, version: number): Promise<boolean> {
    checkVersion(version);
    return this.write(({ database }) => {
      const slot = claim(
        database,
        { id, version, deleted: true, source: null, fingerprint: null, digest: '' },
        null,
        null,
      );
      if (slot !== null) database.run('DELETE FROM bodies WHERE slot = ?', slot);
      return slot !== null;
    });
  }

  get(ids: string[]): Promise<SignedTable[]> {
    return this.read(({ database }) =>
      ids.flatMap((id) => {
        const body = database.row<Body>(`SELECT vector, record, evidence ${BY_ID}`, quoted(id));
        return body ? [signedOf(body)] : [];
      }),
    );
  }

  async getWithSketch(id: string): Promise<StoredTable | null> {
    const sql = `SELECT vector, record, evidence, sketch ${BY_ID}`;
    const body = await this.read(({ database }) => database.row<[...Body, Buffer]>(sql, quoted(id)));
    return body ? { ...signedOf(body), sketch: await unpackSketch(body[3]) } : null;
  }

  async stamp(id: string): Promise<TableStamp | null> {
    const sql = `SELECT ${STAMP_JSON} FROM stamps WHERE id = ?`;
    const row = await this.read(({ database }) => database.row<[string]>(sql, quoted(id)));
    return row ? stampOf(JSON.parse(row[0]) as StampRow) : null;
  }

  async *stamps(under?: string): AsyncIterable<TableStamp> {
    let where = '';
    const bounds: string[] = [];
    if (under !== undefined) {
      // `0` is the character after `/`.
      const stem = quoted(under.replace(/\/$/, '')).slice(0, -1);
      where = 'AND slot IN (SELECT slot FROM stamps WHERE source = ? OR (source >= ? AND source < ?))';
      bounds.push(quoted(under), `${stem}/`, `${stem}0`);
    }
    const slotsSql = `SELECT json_group_array(slot) FROM stamps WHERE 1 ${where}`;
    const slots = JSON.parse(
      await this.read(({ database }) => database.row<[string]>(slotsSql, ...bounds)![0]),
    ) as number[];
    const sql = `SELECT '[' || group_concat(${STAMP_JSON}) || ']' FROM stamps WHERE slot IN (SELECT value FROM json_each(?))`;
    for (let start = 0; start < slots.length; start += STAMP_PAGE) {
      const page = JSON.stringify(slots.slice(start, start + STAMP_PAGE));
      const json = await this.read(({ database }) => database.row<[string]>(sql, page)![0]);
      yield* (JSON.parse(json) as StampRow[]).map(stampOf).filter((stamp) => under === undefined || !stamp.deleted);
    }
  }

  list(query: ListQuery): Promise<TablePage> {
    return this.read(({ database, directory }) => {
      const { slots, total, next } = directory.page(query);
      const sql = 'SELECT record FROM bodies WHERE slot = ?';
      return {
        tables: slots.map((slot) => JSON.parse(database.row<[string]>(sql, slot)![0]) as TableRecord),
        total,
        next,
      };
    });
  }

  count(filter?: TableFilter): Promise<number> {
    return this.read(({ directory }) => directory.matching(filter).length);
  }

  async nearest(vector: Float32Array, limit: number, filter?: TableFilter): Promise<Neighbour[]> {
    checkVector(this.spec, vector);
    return this.read(({ database, directory }) =>
      directory
        .matching(filter)
        .map(({ slot }) =>
          signedOf(database.row<Body>('SELECT vector, record, evidence FROM bodies WHERE slot = ?', slot)!),
        )
        .map((entry) => ({ ...entry, similarity: dot(vector, entry.signature.vector) }))
        .sort(bySimilarityThenId)
        .slice(0, limit),
    );
  }

  private read<T>(work: (file: IndexFile) => T): Promise<T> {
    return this.using((file) => file.database.read(() => work(file)));
  }

  private write<T>(work: (file: IndexFile) => T): Promise<T> {
    return this.using((file) => file.database.write(() => work(file)));
  }

  private async using<T>(work: (file: IndexFile) => Promise<T>): Promise<T> {
    const file = await this.locate();
    try {
      return await work(file);
    } catch (error) {
      // The file may have been closed meanwhile because its index was dropped; looking again says so.
      if (error instanceof TablekinError && error.code === 'store_closed') await this.locate();
      throw error;
    }
  }
}
