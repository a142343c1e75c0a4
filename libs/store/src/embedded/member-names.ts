import type { Member } from '#libs/search';
import type { Database } from './database.js';
import { asBytes, listFrom, malformed } from './stored-json.js';

const MOST_KEPT = 20_000;

const READ = `SELECT ${asBytes(`group_concat('[' || slot || ',' || json_extract(record, '$.id', '$.name') || ']')`)}
  FROM bodies WHERE slot IN (SELECT value FROM json_each(?))`;

/** The ids and names of the tables in groups. A group lists up to 1,000, so they are read together and remembered. */
export class MemberNames {
  private readonly known = new Map<number, Member>();

  constructor(private readonly database: Database) {}

  at(slots: number[]): Member[] {
    if (this.known.size > MOST_KEPT) this.known.clear();
    const missing = slots.filter((slot) => !this.known.has(slot));
    if (missing.length > 0) this.read(missing);
    return slots.map((slot) => this.known.get(slot)!);
  }

  forget(slot: number): void {
    this.known.delete(slot);
  }

  private read(slots: number[]): void {
    const [json] = this.database.row<[Buffer | null]>(READ, JSON.stringify(slots))!;
    const found = listFrom<[slot: number, [id: string, name: string]]>(json);
    if (found.length < slots.length) throw malformed();
    for (const [slot, [id, name]] of found) this.known.set(slot, { id, name });
  }
}
