import { mapInOrder } from '#libs/common';
import type { ReadRule } from '#libs/tables';
import type { ByteSource } from '../byte-source.js';
import { WHOLE_FILE_BYTES } from '../limits.js';
import { type Decoding, decodingFor, detectDecoding, knownEncoding } from './encoding.js';

/** Whole lines of a file, decoded, with `\n` for every line end. */
export interface TextRange {
  text: string;
  /** How many bytes of the file they took. */
  bytes: number;
}

export interface SampledText {
  /** The start of the file, or all of it. */
  head: TextRange;
  /** Ranges spread over the rest. The last one reaches the end. */
  ranges: TextRange[];
  layout: Decoding['layout'];
  /** What was taken out of the text: carriage returns, byte-order marks past its start, and NUL, Ctrl-Z or invalid bytes. */
  cleaned: { returns: boolean; mixedEnds: boolean; marks: boolean; controls: boolean };
  warnings: string[];
}

const RANGES = 48;
const LINES_IN_RANGE = 250;
const HEAD_BYTES = 256 * 1024;
/** A small file of very short lines would still take a great deal of memory to split whole. */
const MOST_LINES = 200_000;
const PARALLEL_READS = 8;
const [LF, CR] = [10, 13];

function countLines(bytes: Buffer): number {
  const end = bytes.includes(LF) ? LF : CR;
  let lines = 0;
  for (let at = bytes.indexOf(end); at >= 0; at = bytes.indexOf(end, at + 1)) lines++;
  return lines;
}

/** Cuts a range to whole lines, which also keeps it from splitting a character. */
function wholeLines(
  bytes: Buffer,
  wide: { encoding: string; unit: number } | null,
  cutStart: boolean,
  cutEnd: boolean,
): Buffer {
  const unit = wide?.unit ?? 1;
  const isLineEnd = (at: number): boolean =>
    [LF, CR].includes(wide?.encoding.endsWith('be') ? bytes.readUIntBE(at, unit) : bytes.readUIntLE(at, unit));
  let start = 0;
  let end = bytes.length - (bytes.length % unit);
  if (cutStart) {
    while (start < end && !isLineEnd(start)) start += unit;
    while (start < end && isLineEnd(start)) start += unit;
  }
  while (cutEnd && end > start && !isLineEnd(end - unit)) end -= unit;
  return bytes.subarray(start, end);
}

/** The head and the ranges, each long enough for a few hundred lines, and together within the limit. */
async function readRanges(source: ByteSource, first: Buffer, hasPreamble: boolean): Promise<Buffer[]> {
  const head =
    countLines(first) >= 10 || first.length >= WHOLE_FILE_BYTES ? first : await source.read(0, WHOLE_FILE_BYTES);
  const lineBytes = head.length / Math.max(countLines(head), 1);
  const aligned = (bytes: number): number => Math.floor(bytes / 4) * 4;
  const wanted = Math.max(Math.min(lineBytes * LINES_IN_RANGE, WHOLE_FILE_BYTES / RANGES), lineBytes * 8, 4096);
  const length = aligned(Math.min(wanted, WHOLE_FILE_BYTES));
  const wantedHead = Math.max(length, lineBytes * LINES_IN_RANGE, hasPreamble ? HEAD_BYTES : 16_384);
  const headLength = aligned(Math.min(head.length, wantedHead));
  const rest = source.size - headLength;
  const count = Math.max(1, Math.min(RANGES, Math.floor(Math.min(WHOLE_FILE_BYTES, rest) / length)));
  const offsets = Array.from({ length: count }, (_, i) =>
    aligned(Math.max(headLength, headLength + (rest * (i + 1)) / count - length)),
  );
  const pieces = [head.subarray(0, headLength)];
  const read = (offset: number): Promise<Buffer> =>
    source.read(offset, offset === offsets.at(-1) ? source.size - offset : length);
  for await (const piece of mapInOrder(offsets, PARALLEL_READS, read)) pieces.push(piece);
  return pieces;
}

/** With `\n` for every line end, and no byte-order marks. */
export function withPlainLines(decoded: string): string {
  // Each of several joined exports can bring a byte-order mark, and a careless conversion turns one into `ï»¿`.
  const text = decoded.replace(/\ufeff|ï»¿/g, '');
  return text.includes('\r') ? text.replace(/\r(?:\r?\n)?/g, '\n') : text;
}

function cleanedFrom(texts: string[]): SampledText['cleaned'] {
  const returns = texts.some((text) => text.includes('\r'));
  return {
    returns,
    mixedEnds: returns && texts.some((text) => /(?<!\r)\n/.test(text)),
    marks: texts.some((text, i) => text.includes('\ufeff', i === 0 ? 1 : 0) || text.includes('ï»¿')),
    controls:
      texts.some((text) => text.includes('\0') || text.includes('\ufffd')) || texts.at(-1)!.slice(-3).includes('\x1a'),
  };
}

/** Reads a small file whole, and of a large one its head and ranges all the way to its end. */
export async function sampleText(
  source: ByteSource,
  truncated: boolean,
  { encoding, skipLines }: Omit<ReadRule, 'path'>,
): Promise<SampledText> {
  const isSmall = source.size <= WHOLE_FILE_BYTES;
  const first = await source.read(0, isSmall ? source.size : HEAD_BYTES);
  const isWhole = isSmall && (first.length <= MOST_LINES || countLines(first) <= MOST_LINES);
  const known = knownEncoding(first, encoding);
  const hasPreamble = Boolean(skipLines) || first.toString('latin1', 0, 1) === '#';
  const pieces = (isWhole ? [first] : await readRanges(source, first, hasPreamble)).map((piece, i, all) =>
    wholeLines(piece, known, i > 0, truncated || i < all.length - 1),
  );
  const decoding = await (known ? decodingFor(known.encoding) : detectDecoding(pieces));
  const warnings = decoding.warning ? [decoding.warning] : [];
  const texts = pieces.map((piece) => decoding.decode(piece));
  const cleaned = cleanedFrom(texts);
  const decoded = texts.map((text, i) => ({ text: withPlainLines(text), bytes: pieces[i].length }));
  if (decoded.some(({ text }) => text.includes('\0'))) {
    warnings.push('NUL characters were dropped');
    for (const range of decoded) range.text = range.text.replaceAll('\0', '');
  }
  if (encoding && decoded.some(({ text }) => text.includes('\ufffd')))
    warnings.push(`some bytes are not valid ${decoding.layout.encoding}, the encoding that a rule gives`);
  // ASCII has characters of its own to end fields and records, which a few exports use.
  const [{ text: start }] = decoded;
  if (start.includes('\x1e') && start.includes('\x1f') && !start.trimEnd().includes('\n')) {
    decoded[0].text = start.replaceAll('\x1e', '\n');
    return { head: decoded[0], ranges: [], layout: { ...decoding.layout, repaired: true }, cleaned, warnings };
  }
  // DOS programs end a file with Ctrl-Z.
  const last = decoded.at(-1)!;
  if (last.text.slice(-2).includes('\x1a')) last.text = last.text.slice(0, last.text.lastIndexOf('\x1a'));
  return { head: decoded[0], ranges: decoded.slice(1), layout: decoding.layout, cleaned, warnings };
}
