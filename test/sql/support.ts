import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { parseSettings } from '#libs/config';
import { discover, readSource } from '#libs/readers';
import { type Dialect, type UnionOptions, unionSql } from '#libs/sql';
import { buildSketch, type Cell, type TableLayout, type TableRecord, type TableSample } from '#libs/tables';
import { pythonWith } from '../support/python.ts';

const DUCKDB = ['', '-extension-excel', '-extension-avro', '-extension-delta', '-extension-encodings'].map(
  (name) => `duckdb${name}==1.5.5`,
);

export async function askPeer(request: { run: string[] } | { each: string[] } | { parse: string; dialect: Dialect }) {
  const script = fileURLToPath(new URL('peer.py', import.meta.url));
  const options = { input: JSON.stringify(request), encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 28 } as const;
  return JSON.parse(execFileSync(await pythonWith(...DUCKDB, 'sqlglot'), [script], options));
}

export function sketched(id: string, name: string, location: string | null, sample: TableSample) {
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
export function stack([first, ...others]: Sketched[], dialect: Dialect, options?: UnionOptions): string {
  const pairsOf = ({ table }: Sketched) =>
    table.columns.slice(0, first.table.columns.length).map((_, position) => ({ query: position, candidate: position }));
  return unionSql(
    first,
    others.map((other) => ({ ...other, pairs: pairsOf(other) })),
    dialect,
    options,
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

/** A column's sample, a cell further on, and what must become of that: its value, or an error. */
export const SURPRISES: [sample: string[], later: string, result: string | null | typeof Error][] = [
  [['1', '2'], '2.5', Error],
  [['1', '2'], 'A-12', Error],
  [['1', '2'], '00501', Error],
  [['1', '2'], '1e-3', Error],
  [['1', '2'], '1e3', '1000'],
  [['1', '2'], 'N/A', null],
  [['£1,200', '£5'], '£1.5k', Error],
  [['£1,200', '£5'], '10-20', Error],
  [['£1,200', '£5'], '<5', Error],
  [['£1,200', '£5'], '1,5', Error],
  [['£1,200', '£5'], '(£2,000)', '-2000'],
  [['1,5', '2,25'], '3.5', Error],
  [['2024-01-31'], '2024-02-01 10:30:00', Error],
  [['2024-01-31'], '31/01/2024', Error],
  [['31/01/2024'], '3/4/24', Error],
  [['31/01/24'], '01/02/69', '1969-02-01'],
  [['2024-01-31 10:00:00'], '2024-01-31 10:00:00 +0100', '2024-01-31 09:00:00'],
  [['2024-01-31 10:00:00'], '2024-01-31t10:00:00z', '2024-01-31 10:00:00'],
  [['2024-01-31 10:00:00'], '2024-01-31 10:00:00.1234567', Error],
  [['yes', 'no'], 'maybe', Error],
];

/** A table of which the sample is all that tablekin has seen. */
export function sampledColumn(cells: string[]): Sketched {
  const rows = cells.map((cell) => [cell]);
  return sketched('big', 'big', null, {
    columns: ['x'],
    rows,
    totalRows: 1e6,
    layout: { format: 'inline', hasHeader: true },
    warnings: [],
  });
}

export const NAMES_THE_COLUMN = expect.stringContaining('Column "x" of table 1 holds a value that is not');

/** Result rows in the form of `NOTATIONS.stacked`. */
export const withoutSource = (rows: Cell[][]) =>
  rows.map(([amount, ...rest]) => [amount && Number(amount), ...rest.slice(0, -1)]);
