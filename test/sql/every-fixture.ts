import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterAll, expect } from 'vitest';
import type { ReadOptions } from '#libs/readers';
import { systemPython } from '../support/python.ts';
import { scratchFolder } from '../support/scratch.ts';
import { compareReadings } from './agreement.ts';

// The readers' tests hand each fixture to this file, which holds DuckDB against them when the test file ends.

/** Larger fixtures are there to test limits. */
const LARGEST_BYTES = 200_000;
/** Property-based tests make thousands. */
const MOST_FIXTURES = 150;

const fixtures = new Map<string, ReadOptions | undefined>();
let folder: string | undefined;

function sizeOf(path: string): number {
  if (!statSync(path).isDirectory()) return statSync(path).size;
  const inside = readdirSync(path, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return inside.reduce((sum, entry) => sum + statSync(join(entry.parentPath, entry.name)).size, 0);
}

export function notePath(path: string, options?: ReadOptions) {
  if (fixtures.size < MOST_FIXTURES && existsSync(path) && sizeOf(path) <= LARGEST_BYTES) fixtures.set(path, options);
}

export function noteContent(content: string | Uint8Array, name = 'table.csv', options?: ReadOptions) {
  if (fixtures.size >= MOST_FIXTURES || content.length > LARGEST_BYTES) return;
  const place = join((folder ??= scratchFolder()), String(fixtures.size));
  mkdirSync(place);
  const path = join(place, `${fixtures.size}-${basename(name)}`);
  writeFileSync(path, content);
  fixtures.set(path, options);
}

afterAll(async () => {
  if (!systemPython) return;
  const { faults } = await compareReadings([...fixtures].map(([path, options]) => (options ? [path, options] : path)));
  expect(faults).toEqual([]);
});
