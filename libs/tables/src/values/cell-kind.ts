import type { Cell } from '../sample.js';
import { readDate } from './dates.js';
import { readNumber } from './numbers.js';
import { isMissing, isNoQuantity, normaliseText } from './text.js';

export type CellKind = 'missing' | 'number' | 'date' | 'text';

/** What one cell looks like, without the evidence of its column. */
export function cellKind(cell: Cell | undefined): CellKind {
  const text = normaliseText(cell ?? '');
  if (isMissing(text) || isNoQuantity(text)) return 'missing';
  if (!/\d/.test(text)) return 'text';
  if (readNumber(text)) return 'number';
  return readDate(text) ? 'date' : 'text';
}
