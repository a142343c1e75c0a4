import { Slots } from '#libs/common';

/** A table is stored at most this long after it was read, however slowly the rest of its wave follows. */
const MAX_WAIT_MS = 1000;

/**
 * Batches a backlog: tables are read a few at a time, and then released to the store together as a "wave". A store that
 * merges simultaneous calls then needs only a few requests per wave. Without a backlog, no table waits.
 */
export class Waves {
  private readonly slots: Slots;
  private unread = 0;
  private ready: (() => void)[] = [];
  private timer?: NodeJS.Timeout;

  /** @param size Tables per wave. Use 1 for a store that gains nothing from batching. */
  constructor(
    private readonly readers: number,
    private readonly size: number,
  ) {
    this.slots = new Slots(readers);
  }

  /** How many tables in flight keep the readers busy while a wave is being stored. */
  get capacity(): number {
    return 2 * Math.max(this.readers, this.size) + (this.size > 1 ? this.readers : 0);
  }

  /** Waits for a reader, and then for the wave. @param signal Calls the read off, unless it has begun. */
  read<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.join(() =>
      this.slots.run(() => {
        signal?.throwIfAborted();
        return work();
      }),
    );
  }

  /** Only waits for the wave. This is for reads that limit their own number. */
  async join<T>(work: () => Promise<T>): Promise<T> {
    this.unread++;
    const result = await work().finally(() => {
      if (--this.unread < this.readers) this.release();
    });
    await new Promise<void>((resolve) => {
      if (this.ready.push(resolve) >= this.size || this.unread < this.readers) this.release();
      else this.timer ??= setTimeout(() => this.release(), MAX_WAIT_MS);
    });
    return result;
  }

  private release(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const resolve of this.ready.splice(0)) resolve();
  }
}
