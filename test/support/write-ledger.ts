import { isRetryable, pause, seededRandom } from '#libs/common';
import type { TableIndex } from '#libs/store';
import { entryOf, upTo } from '../store/fixtures.ts';

/** Writes and deletes through several handles on one index, and checks every answer against what was acknowledged. */
export class WriteLedger {
  readonly faults: string[] = [];
  acknowledged = 0;
  /** For each id, whether each version was a delete, and the last that was acknowledged. */
  private readonly tables = new Map<string, { deletes: boolean[]; settled: number }>();
  private running = true;
  private readonly lanes: Promise<void>[];

  constructor(private readonly indexes: TableIndex[]) {
    this.lanes = upTo(3).map((lane) => this.run(lane));
  }

  async stop() {
    this.running = false;
    await Promise.all(this.lanes);
  }

  /** Every id must be in its last acknowledged state, or in that of a later write whose answer was lost. */
  async audit(index: TableIndex) {
    for (const id of this.tables.keys()) await this.check(index, id);
  }

  private async check(index: TableIndex, id: string) {
    const { deletes, settled } = this.tables.get(id)!;
    const stamp = await index.stamp(id);
    if ((stamp?.version ?? -1) >= settled && (!stamp || stamp.deleted === deletes[stamp.version])) return;
    this.faults.push(`${id}: version ${settled} was acknowledged, and ${JSON.stringify(stamp)} was read`);
  }

  private async run(lane: number) {
    const random = seededRandom(lane + 1);
    const anyIndex = () => this.indexes[Math.floor(random() * this.indexes.length)];
    while (this.running) {
      const id = `t${lane}-${Math.floor(random() * 25)}`;
      const table = this.tables.get(id) ?? { deletes: [], settled: -1 };
      this.tables.set(id, table);
      const [index, isDelete] = [anyIndex(), random() < 0.3];
      const version = table.deletes.push(isDelete) - 1;
      try {
        const over = await index.stateOf(id);
        if (await (isDelete ? index.remove(id, version, over) : index.put(entryOf(id, { version }), over))) {
          table.settled = version;
          this.acknowledged++;
        }
        await this.check(anyIndex(), id);
      } catch (error) {
        if (!isRetryable(error)) this.faults.push(String(error));
        await pause(20);
      }
    }
  }
}
