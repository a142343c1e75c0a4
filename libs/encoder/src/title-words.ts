import { headerWords } from './header-words.js';

const MAX_WORDS = 8;
const MAX_NAME_LENGTH = 200;
const EXTENSIONS = /(\.(csv|tsv|psv|txt|dat|json|jsonl|ndjson|parquet|avro|xlsx?|ods|zip|gz|zst))+(?=$|#)/i;
/** Hashes, UUIDs and random suffixes: letters and digits that change places, or nothing but hexadecimal digits. */
const OPAQUE = /\d\p{L}+\d|^(?=.*\d)[\da-f]{4,}$|^[a-f]{8,}$/iu;

/** Words that say how or when a table was saved, and nothing of what its rows are. */
const FILING_WORDS = new Set(
  `data dataset table tbl file sheet part export exported extract dump download upload output copy final new old latest
   untitled tmp temp raw stg staging src int base dim fct fact dbo sample utf csv tsv json parquet xlsx
   jan feb mar apr may jun jul aug sep sept oct nov dec
   january february march april june july august september october november december`.split(/\s+/),
);

/**
 * The words of a table's name that can say what its rows are. `stg_shop__order_items_2025-06.csv` gives `shop order items`,
 * and `9f3a1c77e2.csv` gives none.
 */
export function titleWords(name: string): string[] {
  return name
    .slice(name.lastIndexOf('/') + 1)
    .slice(-MAX_NAME_LENGTH)
    .replace(EXTENSIONS, '')
    .split(/[^\p{L}\p{M}\p{N}]+/u)
    .filter((piece) => !OPAQUE.test(piece))
    .flatMap(headerWords)
    .filter((word) => !/^\p{N}+$|^[a-z]$/u.test(word) && !FILING_WORDS.has(word))
    .slice(-MAX_WORDS);
}
