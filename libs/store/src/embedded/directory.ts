import { matchesFilter, type TableFilter, type TableLabels, type TableRecord } from '#libs/tables';
import { decodeCursor, encodeCursor, searchText, wordsOf } from '../listing.js';
import type { ListQuery } from '../store.js';
import type { Database } from './database.js';

type Listing = [indexedAt: number, text: string, platform: string, namespace: string, tags: string[]];
type Position = [rank: number, slot: number];

interface Entry extends TableLabels {
  slot: number;
  indexedAt: number;
  text: string;
}

const isPosition = (value: unknown): value is Position =>
  Array.isArray(value) && value.length === 2 && value.every(Number.isFinite);

export function listingOf(table: TableRecord): string {
  return JSON.stringify([
    table.indexedAt,
    searchText(table),
    table.platform,
    table.namespace,
    table.tags,
  ] satisfies Listing);
}

/** What lists and filters need of every table, in memory. */
export class Directory {
  private readonly entries = new Map<number, Entry>();
  private seen = 0;

  constructor(private readonly database: Database) {}

  matching(filter: TableFilter = {}, text?: string): Entry[] {
    const sql = `SELECT '[' || group_concat('[' || slot || ',' || coalesce(listing, 'null') || ']') || ']', max(change)
      FROM changes WHERE change > ?`;
    const [json, last] = this.database.row<[string | null, number | null]>(sql, this.seen)!;
    for (const [slot, listing] of JSON.parse(json ?? '[]') as [number, Listing | null][]) {
      if (!listing) this.entries.delete(slot);
      else
        this.entries.set(slot, {
          slot,
          indexedAt: listing[0],
          text: listing[1],
          platform: listing[2],
          namespace: listing[3],
          tags: listing[4],
        });
    }
    this.seen = last ?? this.seen;
    const words = wordsOf(text);
    return [...this.entries.values()].filter(
      (entry) => matchesFilter(entry, filter) && words.every((word) => entry.text.includes(word)),
    );
  }

  page({ filter, text, order, cursor, limit }: ListQuery): { slots: number[]; total: number; next: string | null } {
    const compare = (a: Position, b: Position): number => a[0] - b[0] || a[1] - b[1];
    const after = cursor ? decodeCursor(cursor, isPosition) : null;
    const all = this.matching(filter, text).map((entry): Position => [order ? -entry.indexedAt : 0, entry.slot]);
    const rest = all.filter((position) => !after || compare(position, after) > 0).sort(compare);
    const next = limit > 0 && rest.length > limit ? encodeCursor(rest[limit - 1]) : null;
    return { slots: rest.slice(0, limit).map(([, slot]) => slot), total: all.length, next };
  }
}
