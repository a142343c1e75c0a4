import { onTestFinished } from 'vitest';
import { seededRandom } from '#libs/common';
import { loadSettings } from '#libs/config';
import { openStore, type StoredTable } from '#libs/store';
import type { IndexSpec, Sketch, TableRecord } from '#libs/tables';

export type Environment = Record<string, string>;

export const SPEC: IndexSpec = { model: 'm-1', method: 'tablekin', headers: true, signatureFormat: 1, dimensions: 24 };
export const NEXT_SPEC: IndexSpec = { ...SPEC, model: 'm-2' };

export const AWKWARD_TEXTS = [
  '',
  'a',
  'a\0',
  'a\0b',
  `o'q"\\`,
  '100%',
  '1_0',
  'ü/名前😀',
  '\ud800',
  '\ud801',
  '__proto__',
  'x'.repeat(20_000),
];

/** Closed when the test ends. */
export async function open(environment: Environment) {
  const store = await openStore(await loadSettings({ environment }));
  onTestFinished(() => store.close());
  return store;
}

export function unitVector(seed: number, dimensions = SPEC.dimensions, near?: Float32Array, spread = 1) {
  const random = seededRandom(seed);
  const scale = spread * Math.sqrt(12 / dimensions);
  const values = Array.from({ length: dimensions }, (_, i) => (near?.[i] ?? 0) + scale * (random() - 0.5));
  const length = Math.hypot(...values);
  return Float32Array.from(values, (value) => value / length);
}

export function sketchOf(value: string): Sketch {
  return {
    format: 1,
    rowsRead: 3,
    totalRows: 3,
    hasHeader: true,
    contentHash: 'abc',
    columns: [
      {
        name: 'Supplier',
        type: 'text',
        count: 3,
        distinct: 2,
        values: [value, 'acme'],
        counts: [2, 1],
        samples: [value.toUpperCase(), 'Acme'],
        quantiles: [],
        shapes: [['Aa', 1]],
        minHash: [7, 4_000_000_000],
        meanLength: 4.5,
      },
    ],
    rows: [[0], [1], [-1]],
  };
}

export function entryOf(id: string, fields: Partial<TableRecord> = {}, vector = unitVector(1)): StoredTable {
  const table: TableRecord = {
    id,
    name: 'table',
    columns: ['Supplier'],
    version: 1,
    platform: 'file',
    namespace: 'lake',
    tags: [],
    location: null,
    source: null,
    fingerprint: null,
    digest: 'digest',
    contentHash: 'abc',
    totalRows: 3,
    schemaOnly: false,
    layout: { format: 'csv', hasHeader: true },
    warnings: [],
    indexedAt: 1_750_000_000_000,
    ...fields,
  };
  const evidence = Uint8Array.of(0, 255, table.version % 256);
  return { table, sketch: sketchOf(`v${table.version}`), signature: { vector, evidence } };
}

export async function collect<T>(items: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

export const upTo = (length: number) => Array.from({ length }, (_, i) => i);

export const idsOf = (entries: { table: TableRecord }[]) => entries.map(({ table }) => table.id);

export function exactNearest(entries: StoredTable[], query: Float32Array, limit: number) {
  return entries
    .map(({ table, signature }) => ({ table, score: signature.vector.reduce((sum, x, i) => sum + x * query[i], 0) }))
    .sort((a, b) => b.score - a.score || (a.table.id < b.table.id ? -1 : 1))
    .slice(0, limit)
    .map(({ table }) => table.id);
}
