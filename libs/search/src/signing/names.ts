import { hashText } from '#libs/common';
import { headerWords, type Vocabulary } from '#libs/encoder';
import { commonBits } from '../vectors.js';
import { logShare } from './column-facts.js';

/** A header, prepared for comparison. */
export interface Name {
  words: string[];
  /** The words run together, so that `order_id` and `OrderID` are equal. */
  joined: string;
  /** Each word's first letter and later consonants: what abbreviations tend to keep. */
  skeletons: string[];
  digits: string;
  /** Its length, on a scale from 0 to 1. */
  size: number;
  /** A set of hashed letter pairs of the skeleton. */
  grams: number[];
  gramCount: number;
  /** The share of its words that are generic enough to appear in any table. */
  generic: number;
}

const GRAM_WORDS = 8;
const MAX_WORDS = 12;
const MOST_NAMES_KEPT = 10_000;

const GENERIC_WORDS = new Set(
  `id key code no nr num number index idx row rownames record ref rank # name title label description desc notes comment
   comments type category class group kind status flag active deleted year yr month day week date time timestamp period
   created updated modified at last is of the count cnt n total sum value val score data x y z`.split(/\s+/),
);

function prepare(header: string): Name | null {
  const words = headerWords(header).slice(0, MAX_WORDS);
  const joined = words.join('');
  if (joined === '') return null;
  const skeletons = words.map((word) => word[0] + word.slice(1).replace(/[aeiou]/g, ''));
  const skeleton = `^${skeletons.join('')}`;
  const grams = Array<number>(GRAM_WORDS).fill(0);
  for (let i = 0; i < skeleton.length - 1; i++) {
    const bit = hashText(skeleton.slice(i, i + 2)) % (32 * GRAM_WORDS);
    grams[bit >> 5] |= 1 << bit;
  }
  return {
    words,
    joined,
    skeletons,
    digits: joined.replace(/\D/g, ''),
    size: logShare(joined.length, 30),
    grams,
    gramCount: commonBits(grams, grams),
    generic: words.filter((word) => GENERIC_WORDS.has(word)).length / words.length,
  };
}

/**
 * A query's candidates share many headers. The cache is emptied as soon as the current work ends, because the garbage
 * collector spends longer on keeping a name than `prepare` does on making it again.
 */
let recent = new Map<string, Name | null>();
// A cleared Map would stay linked to its old entries, and keep them from being collected young.
const forget = (): void => void (recent = new Map());

/** Null for a header that says nothing, such as `col3`. */
export function nameOf(header: string): Name | null {
  let name = recent.get(header);
  if (name !== undefined) return name;
  if (recent.size === 0) process.nextTick(forget);
  if (recent.size >= MOST_NAMES_KEPT) forget();
  recent.set(header, (name = prepare(header)));
  return name;
}

const IDENTIFIER_WORDS = new Set(['id', 'key', 'code', 'number', 'no', 'uuid', 'guid', 'identifier', 'reference']);

/** Whether a header's English words name an identifier, as `order id` and `code municipality` do. */
export function isIdentifier(words: string[]): boolean {
  return IDENTIFIER_WORDS.has(words.at(-1) ?? '') || ['id', 'code'].includes(words[0]);
}

/** The share of a header's words that are whole tokens. Tables that the encoder cannot read all look alike to it. */
export function legibleShare(words: string[], vocabulary: Vocabulary): number {
  const isLegible = (word: string): boolean =>
    word === 'id' || (word.length > 2 && vocabulary.wholeWord(word) !== undefined);
  return words.filter(isLegible).length / Math.max(1, words.length);
}

/** Dice's coefficient over the skeletons' letter pairs. */
export function spellingSimilarity(a: Name, b: Name): number {
  return (2 * commonBits(a.grams, b.grams)) / (a.gramCount + b.gramCount);
}

/** Whether one is the other with letters left out, as `qty` is of `quantity`. Numbers must be equal. */
function abbreviates(a: string, b: string): boolean {
  if (a.charCodeAt(0) !== b.charCodeAt(0)) return false;
  if (a.length > b.length) return abbreviates(b, a);
  if (a[0] <= '9') return a === b;
  let found = 1;
  for (let i = 1; i < b.length && found < a.length; i++) if (b.charCodeAt(i) === a.charCodeAt(found)) found++;
  return found === a.length;
}

/** Whether the names are the same but for style and abbreviation. */
export function sameName(a: Name, b: Name): boolean {
  if (a.joined.charCodeAt(0) !== b.joined.charCodeAt(0)) return false;
  if (a.joined === b.joined) return true;
  return a.words.length === b.words.length && a.words.every((word, i) => abbreviates(word, b.words[i]));
}

/** How many words of `a` are in `b`. An abbreviated word counts for less. */
export function wordsFound(a: Name, b: Name): number {
  let found = 0;
  for (const word of a.words) {
    let best = 0;
    for (const other of b.words)
      if (best < 1 && abbreviates(word, other)) best = word.length === other.length ? 1 : 0.6;
    found += best;
  }
  return found;
}
