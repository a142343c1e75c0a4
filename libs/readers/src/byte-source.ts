/** Bytes that can be read by range: a file, an object, an HTTP resource or a buffer. */
export interface ByteSource {
  readonly size: number;
  /** Each read is a round trip over a network. */
  readonly remote?: boolean;
  /** Fewer bytes come back only at the end. */
  read(offset: number, length: number): Promise<Buffer>;
}

export function bufferSource(bytes: Uint8Array): ByteSource {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  return { size: buffer.length, read: (offset, length) => Promise.resolve(buffer.subarray(offset, offset + length)) };
}

const PIECE_BYTES = 2 ** 20;

export async function* piecesOf(source: ByteSource, start = 0, end = source.size): AsyncIterable<Buffer> {
  for (let offset = start; offset < end; offset += PIECE_BYTES)
    yield await source.read(offset, Math.min(PIECE_BYTES, end - offset));
}

/** Reads at least `length` bytes at a time, and serves the small reads that follow from them. */
export function readingAhead(source: ByteSource, length: number): ByteSource {
  let kept = { offset: 0, bytes: Buffer.alloc(0) as Buffer };
  const read: ByteSource['read'] = async (offset, wanted) => {
    const isKept = offset >= kept.offset && offset + wanted <= kept.offset + kept.bytes.length;
    if (!isKept) kept = { offset, bytes: await source.read(offset, Math.max(wanted, length)) };
    return kept.bytes.subarray(offset - kept.offset).subarray(0, wanted);
  };
  return { size: source.size, read };
}
