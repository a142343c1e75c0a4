import { closeSync, existsSync, openSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'libsql';
import { messageOf, TablekinError } from '#libs/common';
import { newerFormat, storeClosed } from '../errors.js';

const FORMAT = 1;
const LOCK_WAIT_MS = 30_000;

type Parameter = string | number | Buffer | null;

const isBusy = (error: unknown): boolean => /database (table )?is locked|locking protocol/.test(messageOf(error));

/** One SQLite file that several processes share. */
export class Database {
  private readonly statements = new Map<string, Sqlite.Statement>();

  private constructor(
    private readonly path: string,
    private readonly connection: Sqlite.Database,
  ) {}

  /** Creates the file with this schema if it is not there. */
  static async open(path: string, schema: string): Promise<Database> {
    // SQLite gives its log the mode of the database. Closing a file drops this process's locks on it, hence the check.
    if (!existsSync(path)) closeSync(openSync(path, 'a', 0o600));
    const database = new Database(path, new Sqlite(path));
    const { connection } = database;
    const format = (): number => database.row<[number]>('PRAGMA user_version')![0];
    const found = await database.patiently(format);
    if (found > FORMAT) throw newerFormat(path, found, FORMAT);
    await database.patiently(() => connection.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL'));
    if (found === 0) {
      await database.write(() => format() === 0 && connection.exec(`${schema}; PRAGMA user_version = ${FORMAT}`));
    }
    return database;
  }

  row<T extends unknown[]>(sql: string, ...parameters: Parameter[]): T | undefined {
    return this.statement(sql).get(parameters) as T | undefined;
  }

  run(sql: string, ...parameters: Parameter[]): void {
    this.statement(sql).run(parameters);
  }

  /** For one statement, which needs no transaction. */
  async patiently<T>(work: () => T): Promise<T> {
    const deadline = Date.now() + LOCK_WAIT_MS;
    for (let attempt = 1; ; attempt++) {
      if (!this.connection.open) throw storeClosed();
      try {
        return work();
      } catch (error) {
        if (!(error instanceof TablekinError)) this.statements.clear();
        if (!isBusy(error)) throw error;
        if (Date.now() > deadline) {
          throw new TablekinError('unavailable', 'store_busy', `Another process keeps ${this.path} locked`);
        }
      }
      // Waiting here, not in SQLite, leaves this thread free to answer queries.
      await sleep(Math.random() * Math.min(attempt, 20));
    }
  }

  /** Runs `work` on one snapshot. */
  read<T>(work: () => T): Promise<T> {
    return this.patiently(() => this.transaction('BEGIN', work));
  }

  write<T>(work: () => T): Promise<T> {
    return this.patiently(() => this.transaction('BEGIN IMMEDIATE', work));
  }

  async close(): Promise<void> {
    this.statements.clear();
    if (this.connection.open) this.connection.close();
  }

  private transaction<T>(begin: string, work: () => T): T {
    this.connection.exec(begin);
    try {
      const result = work();
      this.connection.exec('COMMIT');
      return result;
    } catch (error) {
      if (this.connection.inTransaction) this.connection.exec('ROLLBACK');
      throw error;
    }
  }

  private statement(sql: string): Sqlite.Statement {
    let statement = this.statements.get(sql);
    if (!statement) {
      statement = this.connection.prepare(sql);
      if (statement.reader) statement.raw();
      this.statements.set(sql, statement);
    }
    return statement;
  }
}
