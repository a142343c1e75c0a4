import { quoted } from '../quoted.js';
import type { Database } from './database.js';
import { asIntegers } from './stored-json.js';

const MOST_KEPT = 10_000;

/** Finds the slots of ids. A table keeps its slot for good, so one that was seen lately needs no read. */
export class SlotFinder {
  private readonly known = new Map<string, number>();

  constructor(private readonly database: Database) {}

  note(id: string, slot: number): void {
    if (this.known.size >= MOST_KEPT) this.known.clear();
    this.known.set(id, slot);
  }

  /** Leaves out the ids that were never written. */
  slotsOf(ids: string[] = []): Uint32Array {
    return new Uint32Array(ids.map((id) => this.known.get(id) ?? this.read(id)).filter((slot) => slot !== undefined));
  }

  private read(id: string): number | undefined {
    const slot = this.database.row<[number]>(`SELECT ${asIntegers('slot')} FROM stamps WHERE id = ?`, quoted(id))?.[0];
    if (slot !== undefined) this.note(id, slot);
    return slot;
  }
}
