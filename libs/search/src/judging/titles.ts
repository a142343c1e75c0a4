import type { Profile } from './profile.js';

/**
 * What two tables' names share, and what they differ in. `shop_us.orders` and `shop_eu.orders` end alike, and are one
 * kind. `shop.orders` and `shop.refunds` only start alike or share a namespace, and are siblings.
 */
export const TITLE_FEATURES = [
  'both titled',
  'titles equal',
  'title words least',
  'title words most',
  'titles start alike',
  'titles end alike',
  'titled apart in one namespace',
];

const NOTHING = TITLE_FEATURES.map(() => 0);

function sharedStart(a: number[], b: number[]): number {
  const end = a.findIndex((word, i) => word !== b[i]);
  return (end < 0 ? a.length : end) / Math.max(a.length, b.length);
}

export function titleFeatures(a: Profile, b: Profile): number[] {
  const [ours, theirs] = [a.title, b.title];
  if (!ours?.length || !theirs?.length) return NOTHING;
  const start = sharedStart(ours, theirs);
  const found = [
    ours.filter((word) => theirs.includes(word)).length / ours.length,
    theirs.filter((word) => ours.includes(word)).length / theirs.length,
  ];
  const differ = Number(start < 1);
  return [
    1,
    1 - differ,
    Math.min(...found),
    Math.max(...found),
    differ * Math.min(1, 2 * start),
    sharedStart(ours.toReversed(), theirs.toReversed()),
    differ * Number(a.table.namespace === b.table.namespace),
  ];
}
