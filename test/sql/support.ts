import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { parseSettings } from '#libs/config';
import { discover, readSource } from '#libs/readers';
import { type Dialect, unionSql } from '#libs/sql';
import { buildSketch, type Cell, type TableLayout, type TableRecord, type TableSample } from '#libs/tables';
import { pythonWith } from '../support/python.ts';

const DUCKDB = ['', '-extension-excel', '-extension-avro', '-extension-delta'].map((name) => `duckdb${name}==1.5.5`);

export async function askPeer(request: { run: string[] } | { parse: string; dialect: Dialect }) {
  const script = fileURLToPath(new URL('peer.py', import.meta.url));
  const options = { input: JSON.stringify(request), encoding: 'utf8', stdio: 'pipe' } as const;
  return JSON.parse(execFileSync(await pythonWith(...DUCKDB, 'sqlglot'), [script], options));
}

function sketched(id: string, name: string, location: string | null, sample: TableSample) {
  const table = { id, name, location, columns: sample.columns, layout: sample.layout } as TableRecord;
  return { table, sketch: buildSketch(sample) };
}

export type Sketched = ReturnType<typeof sketched>;

export function tableOf(id: string, columns: string[], rows: Cell[][], layout: Partial<TableLayout> = {}): Sketched {
  const sample = { columns, rows, totalRows: rows.length, warnings: [] };
  return sketched(id, id, null, { ...sample, layout: { format: 'inline', hasHeader: true, ...layout } });
}

export async function tableAt(path: string): Promise<Sketched> {
  const options = { settings: parseSettings({}), allowed: null };
  for await (const source of discover(path, options)) {
    if ('error' in source) throw new Error(source.error.message);
    const [{ sample }] = await readSource(source, options);
    return sketched(source.name, source.name, source.url, sample);
  }
  throw new Error(`no table at ${path}`);
}

/** Stacks tables whose columns are in the same order. */
export function stack([first, ...others]: Sketched[], dialect: Dialect): string {
  const pairsOf = ({ table }: Sketched) =>
    table.columns.slice(0, first.table.columns.length).map((_, position) => ({ query: position, candidate: position }));
  return unionSql(
    first,
    others.map((other) => ({ ...other, pairs: pairsOf(other) })),
    dialect,
  );
}

export const HOSTILE_NAMES = [
  'a"; DROP TABLE victim; --',
  "o'clock",
  'back\\slash\\',
  '`tick` ${env:HOME}',
  'two\nlines */',
  'select',
  'Select',
  'source_table',
  't',
  '金額 (€)',
];
export const HOSTILE_ID = "it's \\'; DROP TABLE victim; -- ${x}\\";

/** One table in the notations of three places, and what stacking them must give. */
export const NOTATIONS = {
  columns: ['amount', 'items', 'paid', 'seen', 'settled', 'account'],
  plain: [['1234.5', '12.0', '2024-01-31', '2024-03-10 02:30:00', 'true', '00417']],
  british: [
    ['£1,200.25', '1,000', '31/01/2024', '10/03/2024 02:30', 'Yes', '12'],
    ['(£80.00)', 'n/a', '3-Feb-85', '2024-06-01T12:00:00+02:00', 'no', '13'],
    ['-', '', 'N/A', '', '', '14'],
  ],
  german: [
    ['1.234,5 €', '7', '28.02.2024', 'March 5, 2024 1:05 PM', 'N', '00982'],
    ['−0,75', '-2', '1.3.2024', 'Mar 15, 2024', 'Y', 'X1'],
  ],
  stacked: [
    [1234.5, '12', '2024-01-31', '2024-03-10 02:30:00', 'true', '00417'],
    [1200.25, '1000', '2024-01-31', '2024-03-10 02:30:00', 'true', '12'],
    [-80, null, '1985-02-03', '2024-06-01 10:00:00', 'false', '13'],
    [null, null, null, null, null, '14'],
    [1234.5, '7', '2024-02-28', '2024-03-05 13:05:00', 'false', '00982'],
    [-0.75, '-2', '2024-03-01', '2024-03-15 00:00:00', 'true', 'X1'],
  ],
};

/** Result rows in the form of `NOTATIONS.stacked`. */
export const withoutSource = (rows: Cell[][]) =>
  rows.map(([amount, ...rest]) => [amount && Number(amount), ...rest.slice(0, -1)]);
