/** Counts keys that are already hashes. A plain hash table is several times faster at this than a Map. */
export class KeyCounts {
  /** How many of the keys are equal to another. */
  readonly repeated: number = 0;
  /** For each slot, one more than the position of its first key, or 0. */
  private readonly firsts: number[];

  constructor(private readonly keys: Int32Array) {
    this.firsts = Array<number>(2 ** (33 - Math.clz32(keys.length))).fill(0);
    const counts = Array<number>(keys.length).fill(0);
    for (let i = 0; i < keys.length; i++) counts[(this.firsts[this.slotOf(keys[i])] ||= i + 1) - 1]++;
    for (const count of counts) if (count > 1) this.repeated += count;
  }

  /** How many of some other keys occur here. */
  countAmong(others: Int32Array): number {
    let found = 0;
    for (let i = 0; i < others.length; i++) if (this.firsts[this.slotOf(others[i])] !== 0) found++;
    return found;
  }

  /** The slot of this key, or else the empty slot where it belongs. */
  private slotOf(key: number): number {
    const { firsts, keys } = this;
    const mask = firsts.length - 1;
    let slot = key & mask;
    while (firsts[slot] !== 0 && keys[firsts[slot] - 1] !== key) slot = (slot + 1) & mask;
    return slot;
  }
}
