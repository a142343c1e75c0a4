import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import Papa from 'papaparse';
import type { Random } from '#libs/common';
import { headerWords } from '#libs/encoder';
import { oneOf } from './value-makers.js';

/** A table whose kin are known because a script made it. */
export interface MadeTable {
  /** Tables of one kind are unionable. */
  kind: string;
  /** Within a kind, columns with the same key hold the same thing. */
  keys: string[];
  headers: string[];
  rows: string[][];
}

type HeaderStyle = (name: string, position: number) => string;

const capitalised = (word: string): string => word[0].toUpperCase() + word.slice(1);
const asWritten: HeaderStyle = (name) => name;
const snakeCase: HeaderStyle = (name) => headerWords(name).join('_');
const shortened =
  (shorten: (word: string) => string): HeaderStyle =>
  (name) =>
    headerWords(name).map(shorten).join('_');

const HEADER_STYLES: HeaderStyle[] = [
  ...Array<HeaderStyle>(5).fill(asWritten),
  ...Array<HeaderStyle>(3).fill(snakeCase),
  (name) => headerWords(name).join('_').toUpperCase(),
  (name) => headerWords(name).map(capitalised).join(''),
  (name) => headerWords(name).join(''),
  shortened((word) => word[0] + word.slice(1).replace(/[aeiou]/g, '')),
  shortened((word) => word.slice(0, 4)),
  (_, position) => `field${position + 1}`,
];

export const anyHeaderStyle = (random: Random): HeaderStyle => oneOf(HEADER_STYLES, random);

/** Writes tables as a labelled set, in which every `step`th table is also a query. */
export async function writeSet(
  folder: string,
  tables: MadeTable[],
  { step = 2, columnsComplete = true } = {},
): Promise<void> {
  await rm(folder, { recursive: true, force: true });
  await Promise.all(['lake', 'queries'].map((part) => mkdir(join(folder, part), { recursive: true })));
  const named = tables.map((table, position) => ({ ...table, file: `${position.toString(36)}x.csv` }));
  const queries: Record<string, object> = {};
  for (const [position, { file, kind, keys, headers, rows }] of named.entries()) {
    const text = Papa.unparse([headers, ...rows]);
    await writeFile(join(folder, 'lake', file), text);
    if (position % step !== 0) continue;
    await writeFile(join(folder, 'queries', file), text);
    const kin = named.filter((other) => other.kind === kind && other.file !== file);
    const pairsWith = (other: MadeTable): number[][] =>
      keys.map((key, column) => [column, other.keys.indexOf(key)]).filter(([, partner]) => partner >= 0);
    queries[file] = {
      relevant: kin.map((other) => other.file),
      ignore: [file],
      columns: Object.fromEntries(kin.map((other) => [other.file, pairsWith(other)])),
      columnsComplete,
    };
  }
  await writeFile(join(folder, 'truth.json'), JSON.stringify({ k: 10, queries }));
}
