import { BAGS, type ColumnEvidence } from '../signing/evidence.js';

/** What is summed over the things that two columns share, for each of BAGS. */
export const OVERLAP = { affinity: 0, queryShare: 1, candidateShare: 2, shared: 3 } as const;
export const OVERLAP_SIZE = 4;
export const PAIR_OVERLAPS = BAGS.length * OVERLAP_SIZE;

const HASHES = 2 ** 16;

/** An inverted index of a query's bags, so that a candidate costs one look-up a value rather than one a pair. */
export class OverlapIndex {
  /** For each bag and hash, the first entry of a chain. Entry 0 ends a chain. */
  private readonly first = new Uint16Array(BAGS.length * HASHES);
  private readonly next = [0];
  private readonly owners = [0];
  private readonly weights = [0];

  constructor(private readonly columns: ColumnEvidence[]) {
    columns.forEach(({ bags }, column) =>
      bags.forEach(({ hashes, weights }, bag) =>
        hashes.forEach((hash, i) => {
          this.next.push(this.first[bag * HASHES + hash]);
          this.owners.push(column);
          this.first[bag * HASHES + hash] = this.weights.push(weights[i] / 255) - 1;
        }),
      ),
    );
  }

  /** PAIR_OVERLAPS numbers for each pair of columns, the query's columns outermost. */
  against(candidate: ColumnEvidence[]): Float32Array {
    const { first, next, owners, weights } = this;
    const sums = new Float32Array(this.columns.length * candidate.length * PAIR_OVERLAPS);
    for (let column = 0; column < candidate.length; column++) {
      for (let bag = 0; bag < BAGS.length; bag++) {
        const { hashes, weights: theirs } = candidate[column].bags[bag];
        for (let i = 0; i < hashes.length; i++) {
          const weight = theirs[i] / 255;
          for (let entry = first[bag * HASHES + hashes[i]]; entry !== 0; entry = next[entry]) {
            const at = (owners[entry] * candidate.length + column) * PAIR_OVERLAPS + bag * OVERLAP_SIZE;
            sums[at + OVERLAP.affinity] += weight * weights[entry];
            sums[at + OVERLAP.queryShare] += weights[entry] * weights[entry];
            sums[at + OVERLAP.candidateShare] += weight * weight;
            sums[at + OVERLAP.shared] += 1;
          }
        }
      }
    }
    return sums;
  }
}
