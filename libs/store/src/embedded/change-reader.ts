import type { Database } from './database.js';
import { asBytes, asIntegers, malformed } from './stored-json.js';

const BATCH = 2000;

/**
 * Keeps something in memory in step with the `changes` table. It runs inside each reading transaction, so memory always
 * matches the snapshot being read, whichever process wrote it.
 */
export class ChangeReader<Row extends (Buffer | null)[]> {
  private readonly sql: string;
  private seen = 0;

  /** @param aggregates What `apply` gets of a batch of changes. */
  constructor(
    private readonly database: Database,
    aggregates: string[],
    private readonly apply: (...row: Row) => void,
  ) {
    this.sql = `SELECT ${asIntegers('max(change)')}, ${asBytes(...aggregates)}
      FROM (SELECT * FROM changes WHERE change > ? ORDER BY change LIMIT ${BATCH})`;
  }

  catchUp(): void {
    for (;;) {
      const [last, ...row] = this.database.row<[number | null, ...Row]>(this.sql, this.seen)!;
      if (last === null) return;
      if (last <= this.seen) throw malformed();
      this.apply(...(row as unknown as Row));
      this.seen = last;
    }
  }
}
