import { quoted } from '../quoted.js';
import type { TableStamp } from '../store.js';
import { outranks } from '../versions.js';
import type { Database } from './database.js';

const AS_JSON = `'{"id":' || id || ',"version":' || version || ',"deleted":' || iif(deleted, 'true', 'false') ||
  ',"source":' || coalesce(source, 'null') || ',"fingerprint":' || coalesce(fingerprint, 'null') ||
  ',"digest":' || digest || '}'`;

const quotedOrNull = (text: string | null): string | null => (text === null ? null : quoted(text));

export function stampById(database: Database, id: string): TableStamp | null {
  const row = database.row<[string]>(`SELECT ${AS_JSON} FROM stamps WHERE id = ?`, quoted(id));
  return row ? (JSON.parse(row[0]) as TableStamp) : null;
}

export function stampsAt(database: Database, slots: number[]): (readonly [slot: number, stamp: TableStamp])[] {
  const sql = `SELECT group_concat('[' || slot || ',' || ${AS_JSON} || ']') FROM stamps
    WHERE slot IN (SELECT value FROM json_each(?))`;
  return JSON.parse(`[${database.row<[string | null]>(sql, JSON.stringify(slots))![0] ?? ''}]`) as [
    number,
    TableStamp,
  ][];
}

/** Every slot, or those whose source is this URL or lies beneath it. */
export function slotsUnder(database: Database, under?: string): number[] {
  const select = 'SELECT json_group_array(slot) FROM stamps';
  if (under === undefined) return JSON.parse(database.row<[string]>(select)![0]) as number[];
  // `0` is the character after `/`.
  const stem = quoted(under.replace(/\/$/, '')).slice(0, -1);
  const sql = `${select} WHERE source = ? OR (source >= ? AND source < ?)`;
  return JSON.parse(database.row<[string]>(sql, quoted(under), `${stem}/`, `${stem}0`)![0]) as number[];
}

/** Writes the stamp and its change, unless the stored one outranks it. @returns The slot, or null if it does. */
export function claim(
  database: Database,
  stamp: TableStamp,
  listing: string | null,
  code: Buffer | null,
): number | null {
  const id = quoted(stamp.id);
  const [change, oldSlot, oldChange, version, deleted] = database.row<[number, number | null, number, number, number]>(
    `SELECT (SELECT coalesce(max(change), 0) + 1 FROM changes), slot, change, version, deleted
      FROM (SELECT 1) LEFT JOIN stamps ON id = ?`,
    id,
  )!;
  if (oldSlot !== null && outranks({ version, deleted: deleted === 1 }, stamp)) return null;
  const fields = [
    stamp.version,
    Number(stamp.deleted),
    quotedOrNull(stamp.source),
    quotedOrNull(stamp.fingerprint),
    quoted(stamp.digest),
    change,
  ];
  if (oldSlot === null) {
    database.run('INSERT INTO stamps VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)', id, ...fields);
  } else {
    const sql =
      'UPDATE stamps SET (version, deleted, source, fingerprint, digest, change) = (?, ?, ?, ?, ?, ?) WHERE slot = ?';
    database.run(sql, ...fields, oldSlot);
    database.run('DELETE FROM changes WHERE change = ?', oldChange);
  }
  const slot = oldSlot ?? database.row<[number]>('SELECT last_insert_rowid()')![0];
  database.run('INSERT INTO changes VALUES (?, ?, ?, ?)', change, slot, listing, code);
  return slot;
}
