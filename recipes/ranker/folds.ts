import { hashText } from '#libs/common';
import type { Lake } from './lakes.js';

export const FOLDS = 4;
/** The fold of a lake table that no query is labelled with. */
const NO_FOLD = -1;

export interface Folds {
  ofQuery(file: string): number;
  ofTable(file: string): number;
}

/** Queries that share a relevant table are one group, with all their relevant tables. A group lies in one fold, and so does a simulated domain. */
export function foldsOf({ truth: { queries }, origins }: Lake): Folds {
  if (origins) {
    const byDomain = (id: string): number => hashText(origins[id].domain) % FOLDS;
    return { ofQuery: byDomain, ofTable: byDomain };
  }
  const parents = new Map<string, string>();
  const root = (key: string): string => (parents.has(key) ? root(parents.get(key)!) : key);
  for (const [query, { relevant, ignore }] of Object.entries(queries)) {
    for (const table of [...relevant, ...ignore]) {
      const [own, theirs] = [root(`queries/${query}`), root(`lake/${table}`)];
      if (own !== theirs) parents.set(theirs, own);
    }
  }
  const sizes = new Map<string, number>();
  for (const query of Object.keys(queries).sort()) {
    const group = root(`queries/${query}`);
    sizes.set(group, (sizes.get(group) ?? 0) + 1);
  }
  const loads = Array<number>(FOLDS).fill(0);
  const folds = new Map<string, number>();
  for (const [group, size] of [...sizes].sort((a, b) => b[1] - a[1])) {
    const lightest = loads.indexOf(Math.min(...loads));
    folds.set(group, lightest);
    loads[lightest] += size;
  }
  return {
    ofQuery: (file) => folds.get(root(`queries/${file}`))!,
    ofTable: (file) => folds.get(root(`lake/${file}`)) ?? NO_FOLD,
  };
}
