import { dot } from '#libs/common';
import type { Neighbour, SignedTable } from '#libs/tables';

export function nearest(tables: SignedTable[], vector: Float32Array, limit: number): Neighbour[] {
  const similarities = tables.map(({ signature }) => dot(vector, signature.vector));
  return [...tables.keys()]
    .sort((a, b) => similarities[b] - similarities[a])
    .slice(0, limit)
    .map((i) => ({ ...tables[i], similarity: similarities[i] }));
}
