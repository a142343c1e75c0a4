import { seededRandom } from '#libs/common';
import type { Sheet } from './formats/sheets/sheet.js';
import { rowLimit } from './limits.js';
import type { PathRules } from './rules.js';

export interface ReadHints {
  name?: string;
  /** The estimated size of the whole, when the source is only its head. */
  truncatedFrom?: number;
  /** The share of the usual rows and bytes to take. Below 1 when the file is one part among many. */
  effort: number;
  isPart?: boolean;
  /** For a file in an archive: its share of the limits that all of them have together. */
  allowance?: number;
  /** If the file holds no table, that is no fault. */
  tentative?: boolean;
  rules?: PathRules;
  /** Is shown the cells of each sheet of a workbook, as far as they were read. */
  onSheet?: (sheet: Sheet) => void;
}

export const HEAD_ONLY = 'only the start could be sampled, so the rows further on are not represented';

export const rowQuota = (columns: number, effort: number): number => Math.max(1, Math.ceil(rowLimit(columns) * effort));

/** One position from each of `limit` equal stretches. The jitter keeps a pattern that repeats from hiding. */
export function evenPositions(count: number, limit: number): number[] {
  const taken = Math.min(count, limit);
  const random = seededRandom(1);
  const bounds = Array.from({ length: taken + 1 }, (_, stretch) => Math.floor((stretch * count) / taken));
  return bounds.slice(0, taken).map((start, i) => start + Math.floor(random() * (bounds[i + 1] - start)));
}

export const evenlyFrom = <T>(items: T[], limit: number): T[] =>
  items.length <= limit ? items : evenPositions(items.length, limit).map((at) => items[at]);
