import { type GroupKey, groupKeyList, type Members } from '#libs/search';
import { matchesFilter, type TableFilter, type TableLabels, type TableRecord } from '#libs/tables';
import { decodeCursor, encodeCursor, searchText, wordsOf } from '../listing.js';
import type { IndexFilter, ListQuery } from '../store.js';
import { ChangeReader } from './change-reader.js';
import type { Database } from './database.js';
import { KeyHolders } from './key-holders.js';
import { MemberNames } from './member-names.js';
import { Places } from './places.js';
import type { SlotFinder } from './slot-finder.js';
import { listFrom } from './stored-json.js';
import type { Scope } from './vector-scan.js';

/** The first release wrote listings without group keys, but can still read a listing that has them. */
type Listing = [
  indexedAt: number,
  text: string,
  platform: string,
  namespace: string,
  tags: string[],
  keys?: GroupKey[],
];
type Position = [rank: number, slot: number];

/** Shared by all the tables that have these labels, so that a filter tests each set once. */
interface LabelSet extends TableLabels {
  key: string;
  tables: number;
  wanted: boolean;
}

const isPosition = (value: unknown): value is Position =>
  Array.isArray(value) && value.length === 2 && value.every(Number.isFinite);

const highestFirst = (a: Position, b: Position): number => b[0] - a[0] || b[1] - a[1];

/** Whether a filter needs the directory. A filter on ids alone does not. */
export const isNarrowing = (filter: IndexFilter = {}): boolean =>
  Boolean(filter.platforms ?? filter.namespaces ?? filter.tags ?? filter.within ?? filter.without?.length);

export function listingOf(table: TableRecord): string {
  const { indexedAt, platform, namespace, tags } = table;
  const listing: Listing = [indexedAt, searchText(table), platform, namespace, tags, groupKeyList(table)];
  return JSON.stringify(listing);
}

/** What lists, counts and filters need of every table. It is read into memory when first asked. */
export class Directory {
  private readonly places = new Places();
  private readonly times: number[] = [];
  private readonly texts: string[] = [];
  private readonly labels: LabelSet[] = [];
  private readonly labelSets = new Map<string, LabelSet>();
  private readonly holders: KeyHolders;
  private readonly names: MemberNames;
  private found = new Uint32Array();
  private isLeftOut = new Uint8Array();
  private readonly changes: ChangeReader<[Buffer]>;

  constructor(
    database: Database,
    private readonly slots: SlotFinder,
  ) {
    this.holders = new KeyHolders(database);
    this.names = new MemberNames(database);
    const aggregate = `group_concat('[' || slot || ',' || coalesce(listing, 'null') || ']')`;
    this.changes = new ChangeReader(database, [aggregate], (json: Buffer) => {
      for (const [slot, listing] of listFrom<[number, Listing | null]>(json)) this.set(slot, listing);
    });
  }

  count(filter: TableFilter = {}): number {
    this.changes.catchUp();
    return isNarrowing(filter) ? this.mark(filter) : this.places.size;
  }

  /** A search that only leaves out some groups is given those, since they are usually far fewer than the rest. */
  scopeOf(filter: IndexFilter): Scope {
    return isNarrowing({ ...filter, without: [] })
      ? { only: this.slotsMatching(filter) }
      : { except: this.slotsLeftOut(filter) };
  }

  members(filter: IndexFilter, limit: number): Members {
    const { slots, total } = this.page({ filter, order: 'recent', limit });
    return { total, tables: this.names.at(slots) };
  }

  /** Orders by newest slot, or by last indexed. */
  page({ filter = {}, text, order, cursor, limit }: ListQuery): {
    slots: number[];
    total: number;
    next: string | null;
  } {
    const after: Position = cursor ? decodeCursor(cursor, isPosition) : [Infinity, Infinity];
    const words = wordsOf(text);
    const all = this.slotsMatching(filter);
    const matching = words.length === 0 ? all : all.filter((slot) => this.hasWords(slot, words));
    const best = limit > 0 ? this.highest(matching, limit + 1, order, after) : [];
    const next = best.length > limit ? encodeCursor(best[limit - 1]) : null;
    return { slots: best.slice(0, limit).map((position) => position[1]), total: matching.length, next };
  }

  /** The highest positions below a cursor's, highest first. Later slots tend to be higher, so they are tried first. */
  private highest(slots: Uint32Array, count: number, order: ListQuery['order'], after: Position): Position[] {
    const { places, times } = this;
    let best: Position[] = [];
    let worstRank = -Infinity;
    let worstSlot = -1;
    for (let i = slots.length - 1; i >= 0; i--) {
      const slot = slots[i];
      const rank = order === 'recent' ? times[places.of(slot)] : 0;
      if (rank < worstRank || (rank === worstRank && slot < worstSlot)) continue;
      if (rank > after[0] || (rank === after[0] && slot >= after[1])) continue;
      if (best.push([rank, slot]) < 2 * count + 100) continue;
      best = best.sort(highestFirst).slice(0, count);
      worstRank = best[count - 1][0];
      worstSlot = best[count - 1][1];
    }
    return best.sort(highestFirst).slice(0, count);
  }

  /** The next call overwrites the result. Fresh arrays for a large lake would cost more than the work done with them. */
  private slotsMatching(filter: IndexFilter): Uint32Array {
    const { labels, places } = this;
    const leftOut = this.slotsLeftOut(filter);
    if (this.found.length < places.slotCount) {
      [this.found, this.isLeftOut] = [new Uint32Array(places.slotCount), new Uint8Array(places.slotCount)];
    }
    const { found, isLeftOut } = this;
    isLeftOut.fill(0);
    for (const slots of leftOut) for (let i = 0; i < slots.length; i++) isLeftOut[slots[i]] = 1;
    const wantsAll = this.mark(filter) === places.size;

    const within = filter.within === undefined ? places.slots : this.holders.slotsWith(filter.within);
    const size = within.length;
    found.set(within);
    let count = 0;
    for (let i = 0; i < size; i++) {
      const slot = found[i];
      if (isLeftOut[slot] === 0 && (wantsAll || labels[places.of(slot)].wanted)) found[count++] = slot;
    }
    return found.subarray(0, count);
  }

  /** The slots that a filter rules out by id, and by each key. One may be in several lists. */
  private slotsLeftOut({ without = [], except }: IndexFilter): Uint32Array[] {
    this.changes.catchUp();
    return [this.slots.slotsOf(except), ...without.map((key) => this.holders.slotsWith(key))];
  }

  private hasWords(slot: number, words: string[]): boolean {
    const text = this.texts[this.places.of(slot)];
    return words.every((word) => text.includes(word));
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
    this.names.forget(slot);
    this.holders.set(slot, listing ? listing[5] : []);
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
