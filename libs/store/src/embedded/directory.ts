import { matchesFilter, type TableFilter, type TableLabels, type TableRecord } from '#libs/tables';
import { decodeCursor, encodeCursor, searchText, wordsOf } from '../listing.js';
import type { ListQuery } from '../store.js';
import { ChangeReader } from './change-reader.js';
import type { Database } from './database.js';
import { Places } from './places.js';
import { listFrom } from './stored-json.js';

type Listing = [indexedAt: number, text: string, platform: string, namespace: string, tags: string[]];
type Position = [rank: number, slot: number];

/** Shared by all the tables that have these labels, so that a filter tests each set once. */
interface LabelSet extends TableLabels {
  key: string;
  tables: number;
  wanted: boolean;
}

const isPosition = (value: unknown): value is Position =>
  Array.isArray(value) && value.length === 2 && value.every(Number.isFinite);

export const isNarrowing = (filter?: TableFilter): filter is TableFilter =>
  Boolean(filter?.platforms ?? filter?.namespaces ?? filter?.tags);

export function listingOf(table: TableRecord): string {
  const listing: Listing = [table.indexedAt, searchText(table), table.platform, table.namespace, table.tags];
  return JSON.stringify(listing);
}

/** What lists, counts and filters need of every table. It is read into memory when first asked. */
export class Directory {
  private readonly places = new Places();
  private readonly times: number[] = [];
  private readonly texts: string[] = [];
  private readonly labels: LabelSet[] = [];
  private readonly labelSets = new Map<string, LabelSet>();
  private readonly changes: ChangeReader<[Buffer]>;

  constructor(database: Database) {
    const aggregate = `group_concat('[' || slot || ',' || coalesce(listing, 'null') || ']')`;
    this.changes = new ChangeReader(database, [aggregate], (json: Buffer) => {
      for (const [slot, listing] of listFrom<[number, Listing | null]>(json)) this.set(slot, listing);
    });
  }

  count(filter?: TableFilter): number {
    this.changes.catchUp();
    return isNarrowing(filter) ? this.mark(filter) : this.places.size;
  }

  slotsMatching(filter: TableFilter): Uint32Array {
    const slots = new Uint32Array(this.count(filter));
    const { labels, places } = this;
    for (let place = 0, found = 0; found < slots.length; place++) {
      if (labels[place].wanted) slots[found++] = places.slots[place];
    }
    return slots;
  }

  /** Newest slot first, or last indexed first. Either way the scan below meets the winners early. */
  page({ filter = {}, text, order, cursor, limit }: ListQuery): {
    slots: number[];
    total: number;
    next: string | null;
  } {
    const [afterRank, afterSlot] = cursor ? decodeCursor(cursor, isPosition) : [Infinity, Infinity];
    const words = wordsOf(text);
    this.changes.catchUp();
    this.mark(filter);

    let best: Position[] = [];
    let [worstRank, worstSlot] = [-Infinity, -Infinity];
    const trim = (): void => {
      best = best.sort((a, b) => b[0] - a[0] || b[1] - a[1]).slice(0, limit + 1);
      if (best.length > limit) [worstRank, worstSlot] = best[limit];
    };
    let total = 0;
    for (let place = this.places.size - 1; place >= 0; place--) {
      if (!this.labels[place].wanted || !this.hasWords(place, words)) continue;
      total++;
      const rank = order === 'recent' ? this.times[place] : 0;
      const slot = this.places.slots[place];
      if (rank > afterRank || (rank === afterRank && slot >= afterSlot)) continue;
      if (rank < worstRank || (rank === worstRank && slot < worstSlot)) continue;
      if (best.push([rank, slot]) > 4 * limit + 100) trim();
    }
    trim();
    const next = limit > 0 && best.length > limit ? encodeCursor(best[limit - 1]) : null;
    return { slots: best.slice(0, limit).map(([, slot]) => slot), total, next };
  }

  private hasWords(place: number, words: string[]): boolean {
    for (const word of words) if (!this.texts[place].includes(word)) return false;
    return true;
  }

  /** @returns How many tables the filter wants. */
  private mark(filter: TableFilter): number {
    let count = 0;
    for (const set of this.labelSets.values()) {
      set.wanted = matchesFilter(set, filter);
      if (set.wanted) count += set.tables;
    }
    return count;
  }

  private set(slot: number, listing: Listing | null): void {
    const old = this.labels[this.places.of(slot)] as LabelSet | undefined;
    if (old && --old.tables === 0) this.labelSets.delete(old.key);
    if (!listing) {
      this.places.release(slot, (from, to) => {
        for (const column of [this.times, this.texts, this.labels] as unknown[][]) {
          column[to] = column[from];
          column.pop();
        }
      });
      return;
    }
    const [indexedAt, text, platform, namespace, tags] = listing;
    const key = JSON.stringify([platform, namespace, tags]);
    const set = this.labelSets.get(key) ?? { key, platform, namespace, tags, tables: 0, wanted: false };
    if (set.tables++ === 0) this.labelSets.set(key, set);
    const place = this.places.take(slot);
    this.times[place] = indexedAt;
    this.texts[place] = text;
    this.labels[place] = set;
  }
}
