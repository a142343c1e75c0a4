import { type GroupKey, groupKeyList, KEY_KINDS, kindOfKey, NO_KEY } from '#libs/search';
import { recordAt } from './body-rows.js';
import type { Database } from './database.js';

const MOST_KEYS_KEPT = 5000;

/** Finds the tables that have a group key. */
export class KeyHolders {
  /** For each of KEY_KINDS, the key in each slot. */
  private keys = KEY_KINDS.map(() => new Float64Array(0));
  private slotCount = 0;
  /** The answers for the keys that were asked for lately. A change drops only those that it affects. */
  private readonly known = new Map<GroupKey, Uint32Array>();
  /** Slots whose listings have no keys. They are worked out from the records when first needed. */
  private readonly unkeyed = new Set<number>();

  constructor(private readonly database: Database) {}

  /** In ascending order. */
  slotsWith(key: GroupKey): Uint32Array {
    for (const slot of this.unkeyed) this.set(slot, groupKeyList(recordAt(this.database, slot)));
    if (!this.known.has(key)) {
      if (this.known.size >= MOST_KEYS_KEPT) this.known.clear();
      this.known.set(key, this.scanFor(key));
    }
    return this.known.get(key)!;
  }

  /** @param keys Empty for a deleted table. Undefined for a table whose listing has none. */
  set(slot: number, keys: GroupKey[] | undefined): void {
    if (keys) this.unkeyed.delete(slot);
    else this.unkeyed.add(slot);
    this.makeRoomFor(slot);
    this.keys.forEach((column, kind) => {
      const key = keys?.[kind] ?? NO_KEY;
      if (key === column[slot]) return;
      this.known.delete(column[slot]);
      this.known.delete(key);
      column[slot] = key;
    });
  }

  private scanFor(key: GroupKey): Uint32Array {
    const column = this.keys[kindOfKey(key)].subarray(0, key === NO_KEY ? 0 : this.slotCount);
    const slots: number[] = [];
    for (let slot = 0; slot < column.length; slot++) if (column[slot] === key) slots.push(slot);
    return new Uint32Array(slots);
  }

  private makeRoomFor(slot: number): void {
    this.slotCount = Math.max(this.slotCount, slot + 1);
    if (slot < this.keys[0].length) return;
    this.keys = this.keys.map((column) => {
      const larger = new Float64Array(2 * this.slotCount);
      larger.set(column);
      return larger;
    });
  }
}
