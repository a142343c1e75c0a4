import type { Tokenizer } from '@huggingface/tokenizers';

const MAX_CACHED_WORDS = 200_000;
// Each match is a whole number of the tokenizer's own words, and "[CLS]" in a cell comes apart like any other text.
const WORD = /[^\s!-/:-@[-`{-~]+|\S/g;

/** A model's tokens, and its input-embedding table, which also serves as static word vectors. */
export class Vocabulary {
  readonly size: number;
  readonly classToken: number;
  readonly separatorToken: number;
  private readonly scales: Float32Array;
  private readonly rows: Int8Array;
  private readonly words = new Map<string, number[]>();

  /** @param table A float32 scale for each token, then a row of `width` int8 for each. */
  constructor(
    private readonly tokenizer: Tokenizer,
    table: Uint8Array,
    readonly width: number,
  ) {
    this.size = table.length / (Float32Array.BYTES_PER_ELEMENT + width);
    const rowsStart = table.byteOffset + this.size * Float32Array.BYTES_PER_ELEMENT;
    this.scales = new Float32Array(table.buffer.slice(table.byteOffset, rowsStart));
    this.rows = new Int8Array(table.buffer, rowsStart, this.size * width);
    [this.classToken, this.separatorToken] = tokenizer.encode('').ids;
  }

  /** The first `limit` tokens of a text, with no special ones. */
  tokenise(text: string, limit = Infinity): number[] {
    const tokens: number[] = [];
    for (const word of text.match(WORD) ?? []) {
      for (const token of this.tokensOf(word)) {
        if (tokens.length >= limit) return tokens;
        tokens.push(token);
      }
    }
    return tokens;
  }

  /** Adds a token's embedding, times `weight`, to `target` from `offset` on. */
  addEmbedding(token: number, weight: number, target: Float32Array, offset = 0): void {
    const { rows, width } = this;
    const scale = weight * this.scales[token];
    const row = token * width;
    for (let i = 0; i < width; i++) target[offset + i] += scale * rows[row + i];
  }

  private tokensOf(word: string): number[] {
    let tokens = this.words.get(word);
    if (!tokens) {
      if (this.words.size >= MAX_CACHED_WORDS) this.words.clear();
      tokens = this.tokenizer.encode(word, { add_special_tokens: false }).ids as number[];
      this.words.set(word, tokens);
    }
    return tokens;
  }
}
