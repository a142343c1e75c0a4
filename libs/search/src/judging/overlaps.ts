import { BAGS, type ColumnEvidence } from '../signing/evidence.js';
import { sumOf } from '../vectors.js';
import { Scratch } from './scratch.js';

/** The sums that are kept, for each of BAGS, over the hashes that two columns share. */
export const OVERLAP = { affinity: 0, queryShare: 1, candidateShare: 2, shared: 3 } as const;
export const OVERLAP_SIZE = 4;
export const PAIR_OVERLAPS = BAGS.length * OVERLAP_SIZE;

/** The hash table is kept this sparse so that nearly every miss ends at an empty slot. */
const SLOTS_PER_ENTRY = 16;
const MOST_SLOTS = 2 ** 18;

const sums = new Scratch();

/** An inverted index of a query's bags, so that a candidate costs one look-up per value, not one per column pair. */
export class OverlapIndex {
  /** For each slot, the first entry of a chain. Entry 0 ends a chain. */
  private readonly first: Uint16Array;
  private readonly next = [0];
  private readonly keys = [0];
  private readonly owners = [0];
  private readonly weights = [0];

  constructor(private readonly columns: ColumnEvidence[]) {
    const entries = sumOf(columns, ({ bags }) => sumOf(bags, ({ start, end }) => end - start));
    this.first = new Uint16Array(Math.min(MOST_SLOTS, 2 ** Math.ceil(Math.log2(1 + SLOTS_PER_ENTRY * entries))));
    columns.forEach(({ bags }, column) =>
      bags.forEach(({ hashes, weights, start, end }, bag) => {
        for (let i = start; i < end; i++) {
          const key = hashes[i] * BAGS.length + bag;
          const slot = key & (this.first.length - 1);
          this.next.push(this.first[slot]);
          this.keys.push(key);
          this.owners.push(column);
          this.first[slot] = this.weights.push(weights[i] / 255) - 1;
        }
      }),
    );
  }

  /** PAIR_OVERLAPS numbers per column pair (the query is the outer loop). The next call overwrites the result. */
  against(candidate: ColumnEvidence[]): Float32Array {
    const { first, next, keys, owners, weights } = this;
    const mask = first.length - 1;
    const rowSize = candidate.length * PAIR_OVERLAPS;
    const found = sums.zeros(this.columns.length * rowSize);
    for (let column = 0; column < candidate.length; column++) {
      for (let bag = 0; bag < BAGS.length; bag++) {
        const { hashes, weights: theirs, start, end } = candidate[column].bags[bag];
        const offset = column * PAIR_OVERLAPS + bag * OVERLAP_SIZE;
        for (let i = start; i < end; i++) {
          const key = hashes[i] * BAGS.length + bag;
          for (let entry = first[key & mask]; entry !== 0; entry = next[entry]) {
            if (keys[entry] !== key) continue;
            const weight = theirs[i] / 255;
            const at = owners[entry] * rowSize + offset;
            found[at + OVERLAP.affinity] += weight * weights[entry];
            found[at + OVERLAP.queryShare] += weights[entry] * weights[entry];
            found[at + OVERLAP.candidateShare] += weight * weight;
            found[at + OVERLAP.shared] += 1;
          }
        }
      }
    }
    return found;
  }
}
