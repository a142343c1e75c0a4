/** Gives each live slot a place in 0 … size - 1, so that arrays stay dense however many tables come and go. */
export class Places {
  readonly slots: number[] = [];
  /** Each slot's place plus one, so that 0 means none. */
  private bySlot = new Uint32Array(1024);

  get size(): number {
    return this.slots.length;
  }

  /** Every slot that has a place is below this. */
  get slotCount(): number {
    return this.bySlot.length;
  }

  /** @returns -1 if the slot has no place. */
  of(slot: number): number {
    return slot < this.bySlot.length ? this.bySlot[slot] - 1 : -1;
  }

  /** Copies the values at these slots' places from one array to another. Each slot must have a place. */
  copyEach(slots: Uint32Array, from: Uint16Array, to: Uint16Array): void {
    const { bySlot } = this;
    for (let i = 0; i < slots.length; i++) to[bySlot[slots[i]] - 1] = from[bySlot[slots[i]] - 1];
  }

  /** Writes a value at the place of each of these slots that has one. */
  setEach(slots: Uint32Array, value: number, to: Uint16Array): void {
    const { bySlot } = this;
    for (let i = 0; i < slots.length; i++) if (bySlot[slots[i]] > 0) to[bySlot[slots[i]] - 1] = value;
  }

  take(slot: number): number {
    if (slot >= this.bySlot.length) {
      const larger = new Uint32Array(2 * slot);
      larger.set(this.bySlot);
      this.bySlot = larger;
    }
    return (this.bySlot[slot] ||= this.slots.push(slot)) - 1;
  }

  /** The last slot takes over the place, and `move` carries its data there. */
  release(slot: number, move: (from: number, to: number) => void): void {
    const place = this.of(slot);
    if (place < 0) return;
    const last = this.slots.at(-1)!;
    this.slots[place] = last;
    this.slots.pop();
    this.bySlot[last] = place + 1;
    this.bySlot[slot] = 0;
    move(this.slots.length, place);
  }
}
