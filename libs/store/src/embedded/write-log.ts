import { type FileHandle, open } from 'node:fs/promises';
import { createRequire } from 'node:module';

/** About 10 MB of tables. */
const CHECKPOINT_EVERY = 200;

interface BackgroundConnection {
  exec(sql: string): Promise<void>;
  close(): void;
}

// The package's types for this entry point do not load.
const BackgroundSqlite = createRequire(import.meta.url)('libsql/promise') as new (path: string) => BackgroundConnection;

/** Does the slow half of a commit off the main thread: flushing SQLite's log, and folding it into the database. */
export class WriteLog {
  /** Writers wait for this, because SQLite starts its log afresh only after a checkpoint that no write overtook. */
  checkpoint: Promise<void> | null = null;
  private commits = 0;
  private file?: FileHandle;
  private flushing: Promise<unknown> = Promise.resolve();
  private nextFlush: Promise<void> | null = null;

  constructor(private readonly path: string) {}

  /** Resolves once the last commit would survive a power cut. Commits that come close together share a flush. */
  committed(): Promise<void> {
    if (++this.commits % CHECKPOINT_EVERY === 0) this.startCheckpoint();
    if (!this.nextFlush) {
      this.nextFlush = this.flushing.then(async () => {
        this.nextFlush = null;
        // SQLite holds no lock on the log itself, so a second handle on it does no harm.
        this.file ??= await open(`${this.path}-wal`, 'r+');
        await this.file.datasync();
      });
      this.flushing = this.nextFlush.catch(() => undefined);
    }
    return this.nextFlush;
  }

  async close(): Promise<void> {
    await this.flushing;
    await this.checkpoint;
    await this.file?.close();
  }

  private startCheckpoint(): void {
    const run = async (): Promise<void> => {
      const connection = new BackgroundSqlite(this.path);
      await connection.exec('PRAGMA wal_checkpoint(PASSIVE)').finally(() => connection.close());
    };
    // A checkpoint that fails loses nothing: the next one does its work.
    this.checkpoint ??= run()
      .catch(() => undefined)
      .finally(() => (this.checkpoint = null));
  }
}
