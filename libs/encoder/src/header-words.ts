const WORD = /\p{Lu}+(?!\p{Ll})|\p{Lu}?[\p{Ll}\p{Lo}\p{M}]+|\p{N}+|[%#$£€]/gu;
const MAX_HEADER_LENGTH = 200;

/** Splits `netAmountGBP`, `net_amount_gbp` and `Net Amount (GBP)` into the same lower-case words. */
export function headerWords(name: string): string[] {
  return (name.slice(0, MAX_HEADER_LENGTH).match(WORD) ?? []).map((word) => word.toLowerCase());
}
