import { bufferSource } from '../byte-source.js';
import { changedWhileRead } from '../errors.js';
import type { OpenFile } from './storage.js';

/** The first request asks for this much, which is the whole of most files. */
export const FIRST_RANGE_BYTES = 2 ** 20;
// Up to here, one more request for the rest is quicker than many small ones.
const WHOLE_FILE_BYTES = 8 * 2 ** 20;

export const rangeHeader = (offset: number, length: number): string => `bytes=${offset}-${offset + length - 1}`;

/** The size of the whole file, from a `Content-Range` header. NaN if it does not say. */
export const sizeIn = (contentRange: string | undefined): number => Number(/\/(\d+)$/.exec(contentRange ?? '')?.[1]);

export const fileInMemory = (bytes: Uint8Array): OpenFile => ({
  ...bufferSource(bytes),
  close: () => Promise.resolve(),
});

/** A file behind a network, whose first range has arrived. */
export async function rangedFile(
  url: string,
  size: number,
  head: Buffer,
  fetchRange: (offset: number, length: number) => Promise<Buffer>,
): Promise<OpenFile> {
  const read = async (offset: number, wanted: number): Promise<Buffer> => {
    const length = Math.min(wanted, size - offset);
    if (length <= 0 || offset + length <= head.length) return head.subarray(offset, offset + Math.max(0, length));
    const bytes = await fetchRange(offset, length);
    if (bytes.length !== length) throw changedWhileRead(url);
    return bytes;
  };
  if (size <= WHOLE_FILE_BYTES) return fileInMemory(Buffer.concat([head, await read(head.length, size)]));
  return { size, remote: true, read, close: () => Promise.resolve() };
}

/** Reads up to `limit` bytes, and abandons the rest of the stream. */
export async function bytesOf(stream: AsyncIterable<Buffer>, limit: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    if ((length += chunk.length) > limit) break;
  }
  return Buffer.concat(chunks, Math.min(length, limit));
}
