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
