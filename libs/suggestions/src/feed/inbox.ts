import type { Documents, Store } from '#libs/store';
import { type Note, notesIn } from './notes.js';

// Changes count as a flood while more than this many came within the window, until they pause.
const FLOOD_CHANGES = 10;
const FLOOD_WINDOW_MS = 2000;
const FLOOD_PAUSE_MS = 600;

/** Reading a long list of notes may take at most a tenth of the time. */
const REST_PER_SCAN = 9;

/** All the notes on one table that were read together. */
export interface Change {
  id: string;
  noteKeys: string[];
  kinds: Set<Note['kind']>;
  /** When the first was made, in milliseconds since 1970. */
  at: number;
  /** By `performance.now()`. Any search that began later has seen the change. */
  seenAt: number;
}

/** The publisher's view of the notes, whichever process left them. */
export class Inbox {
  private readonly notes: Documents<Note>;
  private readonly known = new Set<string>();
  private readonly waiting = new Map<string, Change>();
  private readonly order: string[] = [];
  private unread = 0;
  private arrivals: { at: number; count: number }[] = [];
  private nextScanAt = 0;

  constructor(store: Store) {
    this.notes = notesIn(store);
  }

  get quietForMs(): number {
    return performance.now() - (this.arrivals.at(-1)?.at ?? -Infinity);
  }

  get flooded(): boolean {
    return this.quietForMs < FLOOD_PAUSE_MS && this.arrivals.reduce((sum, { count }) => sum + count, 0) > FLOOD_CHANGES;
  }

  /** Only counts the notes, which is cheap enough to do often. */
  async poll(): Promise<void> {
    const unread = Math.max(0, (await this.notes.count()) - this.known.size);
    const now = performance.now();
    if (unread > this.unread) {
      this.arrivals = this.arrivals.filter(({ at }) => now - at < FLOOD_WINDOW_MS);
      this.arrivals.push({ at: now, count: unread - this.unread });
    }
    this.unread = unread;
  }

  /** The latest changes first, so that a table which lands after a backfill does not wait for all of it. */
  async take(count: number): Promise<Change[]> {
    const enoughAtHand = this.flooded && this.waiting.size > 0;
    if (this.unread > 0 && !enoughAtHand && performance.now() >= this.nextScanAt) await this.scan();
    return this.order.splice(-count).map((id) => {
      const change = this.waiting.get(id)!;
      this.waiting.delete(id);
      return change;
    });
  }

  get isEmpty(): boolean {
    return this.unread === 0 && this.waiting.size === 0;
  }

  async discard(noteKey: string): Promise<void> {
    await this.notes.delete(noteKey);
    this.known.delete(noteKey);
  }

  private async scan(): Promise<void> {
    const startedAt = performance.now();
    const found: [string, Note][] = [];
    for await (const entry of this.notes.entries()) if (!this.known.has(entry[0])) found.push(entry);
    const seenAt = performance.now();
    for (const [key, { id, kind, at }] of found.sort(([, a], [, b]) => a.at - b.at)) {
      if (!this.waiting.has(id)) {
        this.waiting.set(id, { id, noteKeys: [], kinds: new Set(), at, seenAt });
        this.order.push(id);
      }
      const change = Object.assign(this.waiting.get(id)!, { seenAt });
      change.noteKeys.push(key);
      change.kinds.add(kind);
      this.known.add(key);
    }
    this.unread = 0;
    this.nextScanAt = this.known.size > FLOOD_CHANGES ? seenAt + (seenAt - startedAt) * REST_PER_SCAN : 0;
  }
}
