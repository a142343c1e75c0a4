/** Rows are assigned one at a time along a shortest augmenting path. Needs no more rows than columns. */
function assignRows(gain: (row: number, column: number) => number, rows: number, columns: number): Int32Array {
  const rowPotential = new Float64Array(rows);
  const columnPotential = new Float64Array(columns + 1);
  const rowOf = new Int32Array(columns + 1).fill(-1);
  const cameFrom = new Int32Array(columns + 1);
  const distance = new Float64Array(columns + 1);
  const visited = new Uint8Array(columns + 1);
  const start = columns;
  for (let row = 0; row < rows; row++) {
    rowOf[start] = row;
    distance.fill(Infinity);
    visited.fill(0);
    let at = start;
    while (rowOf[at] >= 0) {
      visited[at] = 1;
      const from = rowOf[at];
      let nearest = -1;
      for (let column = 0; column < columns; column++) {
        if (visited[column]) continue;
        const cost = -gain(from, column) - rowPotential[from] - columnPotential[column];
        if (cost < distance[column]) {
          distance[column] = cost;
          cameFrom[column] = at;
        }
        if (nearest < 0 || distance[column] < distance[nearest]) nearest = column;
      }
      const step = distance[nearest];
      for (let column = 0; column <= columns; column++) {
        if (visited[column]) {
          rowPotential[rowOf[column]] += step;
          columnPotential[column] -= step;
        } else distance[column] -= step;
      }
      at = nearest;
    }
    for (; at !== start; at = cameFrom[at]) rowOf[at] = rowOf[cameFrom[at]];
  }
  return rowOf.subarray(0, columns);
}

/**
 * The one-to-one pairs with the greatest total gain (the Hungarian method), in row order.
 * @param gains Row by row. A pair that gains nothing is never made.
 */
export function bestPairs(gains: Float32Array, rows: number, columns: number): [row: number, column: number][] {
  const gain = (row: number, column: number): number => Math.max(0, gains[row * columns + column]);
  const pairs: [number, number][] =
    rows <= columns
      ? Array.from(assignRows(gain, rows, columns), (row, column) => [row, column])
      : Array.from(
          assignRows((column, row) => gain(row, column), columns, rows),
          (column, row) => [row, column],
        );
  return pairs.filter(([row, column]) => row >= 0 && column >= 0 && gain(row, column) > 0).sort((a, b) => a[0] - b[0]);
}
