import { dot, TablekinError } from '#libs/common';
import type { Members } from '#libs/search';
import type { IndexSpec, Neighbour, SignedTable, TableFilter, TableRecord } from '#libs/tables';
import { checkVector, checkVersion } from '../errors.js';
import { quoted } from '../quoted.js';
import { packSketch, unpackSketch, unpackWithoutValues } from '../sketch-codec.js';
import type {
  IndexFilter,
  ListQuery,
  StoredSketch,
  StoredTable,
  TableIndex,
  TablePage,
  TableStamp,
  TableState,
  TableToStore,
} from '../store.js';
import { bySimilarityThenId, bytesOf, vectorFrom } from '../vectors.js';
import { tombstone } from '../versions.js';
import { bodyAt, recordAt } from './body-rows.js';
import type { Database } from './database.js';
import { isNarrowing, listingOf } from './directory.js';
import type { IndexFile } from './index-file.js';
import { claim, slotsUnder, stampById, stampsAt, stateById } from './stamp-rows.js';
import { asBytes, jsonFrom } from './stored-json.js';
import { codeOf } from './vector-code.js';
import { type Candidate, MOST_RUNNERS_UP } from './vector-scan.js';

type Body = [vector: Buffer, record: Buffer, evidence: Buffer];

const STAMP_PAGE = 1000;
const BY_ID = 'FROM stamps JOIN bodies USING (slot) WHERE id = ?';
const BODY = asBytes('vector', 'record', 'evidence');

function signedOf([vector, record, evidence]: [...Body, ...unknown[]]): SignedTable {
  return {
    table: jsonFrom<TableRecord>(record),
    signature: {
      vector: vectorFrom(vector),
      evidence: new Uint8Array(evidence.buffer, evidence.byteOffset, evidence.length),
    },
  };
}

/** Where many tables have one vector, keeps those with the lowest ids. */
function atMost(database: Database, candidates: Candidate[], count: number): Candidate[] {
  if (candidates.length <= count) return candidates;
  const { score } = candidates[count - 1];
  const slots = candidates.filter((each) => each.score === score).map(({ slot }) => slot);
  if (slots.length === 1) return candidates.slice(0, count);
  const tied = stampsAt(database, slots);
  const inOrder = tied.sort((a, b) => (a[1].id < b[1].id ? -1 : 1)).map(([slot]) => ({ slot, score }));
  return [...candidates.filter((each) => each.score > score), ...inOrder].slice(0, count);
}

/** Ranks the candidates by their full vectors. A runner-up is read whole only if it overtakes one of the others. */
function rescored(file: IndexFile, candidates: Candidate[], query: Float32Array, limit: number): Neighbour[] {
  const { database, slots } = file;
  const read = ({ slot }: Candidate): Neighbour => {
    const { table, signature } = signedOf(bodyAt<Body>(database, slot, BODY));
    slots.note(table.id, slot);
    return { table, signature, similarity: dot(query, signature.vector) };
  };
  const leaders = candidates.slice(0, limit).map(read);
  const weakest = leaders.reduce((least, { similarity }) => Math.min(least, similarity), Infinity);
  const overtakers = candidates.slice(limit).filter(({ slot }) => {
    const [vector] = bodyAt(database, slot, asBytes('vector'));
    return dot(query, vectorFrom(vector)) >= weakest;
  });
  return [...leaders, ...overtakers.map(read)].sort(bySimilarityThenId).slice(0, limit);
}

export class EmbeddedIndex implements TableIndex {
  /** Reads that start together share one look-up. */
  private locating?: Promise<IndexFile>;

  constructor(
    readonly spec: IndexSpec,
    private readonly locate: () => Promise<IndexFile>,
  ) {}

  async put({ table, sketch, signature }: TableToStore, over?: TableState | null): Promise<boolean> {
    checkVersion(table.version);
    checkVector(this.spec, signature.vector);
    const body = [
      bytesOf(signature.vector),
      JSON.stringify(table),
      bytesOf(signature.evidence),
      await packSketch(sketch),
    ];
    const [listing, code] = [listingOf(table), codeOf(signature.vector)];
    return this.write((database) => {
      const slot = claim(database, { ...table, deleted: false }, over, listing, code);
      if (slot !== null) database.run('REPLACE INTO bodies VALUES (?, ?, ?, ?, ?)', slot, ...body);
      return slot !== null;
    });
  }

  async remove(id: string, version: number, over?: TableState | null): Promise<boolean> {
    checkVersion(version);
    return this.write((database) => {
      const slot = claim(database, tombstone(id, version), over, null, null);
      if (slot !== null) database.run('DELETE FROM bodies WHERE slot = ?', slot);
      return slot !== null;
    });
  }

  stateOf(id: string): Promise<TableState | null> {
    return this.read(({ database }) => stateById(database, id));
  }

  get(ids: string[]): Promise<SignedTable[]> {
    return this.read(({ database }) =>
      ids.flatMap((id) => {
        const body = database.row<Body>(`SELECT ${BODY} ${BY_ID}`, quoted(id));
        return body ? [signedOf(body)] : [];
      }),
    );
  }

  async getWithSketch(id: string): Promise<StoredTable | null> {
    const sql = `SELECT ${BODY}, ${asBytes('sketch')} ${BY_ID}`;
    const found = await this.read(({ database }) => {
      const body = database.row<[...Body, Buffer]>(sql, quoted(id));
      return body && { ...signedOf(body), sketch: body[3] };
    });
    return found ? { ...found, sketch: await unpackSketch(found.sketch) } : null;
  }

  async sketch(id: string): Promise<StoredSketch | null> {
    const found = await this.read(({ database }) => {
      const row = database.row<[Buffer, Buffer]>(`SELECT ${asBytes('digest', 'sketch')} ${BY_ID}`, quoted(id));
      return row && { digest: jsonFrom<string>(row[0]), packed: row[1] };
    });
    return found ? { digest: found.digest, sketch: await unpackWithoutValues(found.packed) } : null;
  }

  stamp(id: string): Promise<TableStamp | null> {
    return this.read(({ database }) => stampById(database, id));
  }

  async *stamps(under?: string): AsyncIterable<TableStamp> {
    const slots = await this.read(({ database }) => slotsUnder(database, under));
    for (let start = 0; start < slots.length; start += STAMP_PAGE) {
      const page = await this.read(({ database }) => stampsAt(database, slots.slice(start, start + STAMP_PAGE)));
      for (const [, stamp] of page) if (under === undefined || !stamp.deleted) yield stamp;
    }
  }

  list(query: ListQuery): Promise<TablePage> {
    return this.read(({ database, directory }) => {
      const { slots, total, next } = directory.page(query);
      return { tables: slots.map((slot) => recordAt(database, slot)), total, next };
    });
  }

  members(filter: IndexFilter, limit: number): Promise<Members> {
    return this.read(({ directory }) => directory.members(filter, limit));
  }

  count(filter?: TableFilter): Promise<number> {
    return this.read(({ directory }) => directory.count(filter));
  }

  async nearest(vector: Float32Array, limit: number, filter: IndexFilter = {}): Promise<Neighbour[]> {
    checkVector(this.spec, vector);
    if (limit < 1) return [];
    return this.read((file) => {
      const { database, directory, slots, scan } = file;
      const scope = isNarrowing(filter) ? directory.scopeOf(filter) : { except: [slots.slotsOf(filter.except)] };
      const candidates = scan.candidates(vector, limit, scope);
      return rescored(file, atMost(database, candidates, limit + MOST_RUNNERS_UP), vector, limit);
    });
  }

  private read<T>(work: (file: IndexFile) => T): Promise<T> {
    this.locating ??= this.locate().finally(() => (this.locating = undefined));
    return this.using(this.locating, (file) => file.database.read(() => work(file)));
  }

  private write<T>(work: (database: Database) => T): Promise<T> {
    return this.using(this.locate(), ({ database }) => database.write(() => work(database)));
  }

  private async using<T>(file: Promise<IndexFile>, work: (file: IndexFile) => Promise<T>): Promise<T> {
    try {
      return await work(await file);
    } catch (error) {
      // The file may have gone meanwhile because its index was dropped; looking again says so.
      if (error instanceof TablekinError && error.retryable) await this.locate();
      throw error;
    }
  }
}
