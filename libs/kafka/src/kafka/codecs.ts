import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

// Java's client wraps Snappy blocks in xerial's framing: this mark, two version numbers, then blocks with lengths.
const XERIAL_MARK = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

export function decompressSnappy(input: Buffer): Buffer {
  const { uncompress } = require('snappyjs') as { uncompress(block: Buffer): Buffer };
  if (!input.subarray(0, XERIAL_MARK.length).equals(XERIAL_MARK)) return uncompress(input);
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER_BYTES; at < input.length;) {
    const end = at + 4 + input.readUInt32BE(at);
    blocks.push(uncompress(input.subarray(at + 4, end)));
    at = end;
  }
  return Buffer.concat(blocks);
}

export function decompressLz4(input: Buffer): Buffer {
  return asBuffer((require('lz4js') as { decompress(frame: Uint8Array): Uint8Array }).decompress(input));
}

export function decompressZstd(input: Buffer): Buffer {
  return asBuffer((require('fzstd') as typeof import('fzstd')).decompress(input));
}
