/** The value below which this share of the samples lie. */
export function percentile(samples: number[], share: number): number {
  const sorted = [...samples].sort((a, b) => a - b);
  return sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))];
}

const shown = (cell: string | number): string =>
  typeof cell === 'string'
    ? cell
    : cell.toLocaleString('en', { maximumSignificantDigits: Number.isInteger(cell) ? 21 : 3 });

/** Prints a Markdown table whose columns are the rows' keys, ready for the docs. */
export function printTable(title: string, rows: Record<string, string | number>[]): void {
  if (rows.length === 0) throw new Error(`${title}: nothing was measured, since no case matches the options`);
  const header = Object.keys(rows[0]);
  const lines = [header, header.map(() => '---'), ...rows.map((row) => header.map((key) => shown(row[key])))];
  console.log(`\n${title}\n\n${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}`);
}
