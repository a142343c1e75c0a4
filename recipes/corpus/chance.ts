import { hashText, type Random, seededRandom } from '#libs/common';

export const oneOf = <T>(items: readonly T[], random: Random): T => items[Math.floor(random() * items.length)];

export const between = (low: number, high: number, random: Random): number =>
  low + Math.floor(random() * (high - low + 1));

/** The same names always give the same numbers. */
export const randomFor = (...names: (string | number)[]): Random => seededRandom(hashText(names.join('/')));
