import { createHash } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import { TablekinError } from '#libs/common';
import { newerFormat } from '../errors.js';

// An archive is a signature, a format byte, frames, an empty frame, and the SHA-256 of all before it.
// A frame is its length and then its parts, each of which is its length and then its bytes. Lengths are 32-bit.

const SIGNATURE = Buffer.from('tablekin backup\n');
const FORMAT = 1;
const LARGEST_FRAME = 256 * 2 ** 20;
const BLOCK = 2 ** 20;

export type Frame = Uint8Array[];

export const damaged = (problem: string): TablekinError =>
  new TablekinError('unreadable', 'backup_damaged', `The backup ${problem}`);

function lengthOf(length: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(length);
  return bytes;
}

export async function* encodeFrames(frames: AsyncIterable<Frame>): AsyncIterable<Buffer> {
  const hash = createHash('sha256');
  const hashed = (...pieces: Uint8Array[]): Buffer => {
    const bytes = Buffer.concat(pieces);
    hash.update(bytes);
    return bytes;
  };
  yield hashed(SIGNATURE, Buffer.of(FORMAT));
  for await (const frame of frames) {
    const length = frame.reduce((sum, part) => sum + 4 + part.length, 0);
    if (length > LARGEST_FRAME)
      throw new TablekinError('too-large', 'backup_entry_too_large', 'An entry is over 256 MB');
    yield hashed(lengthOf(length), ...frame.flatMap((part) => [lengthOf(part.length), part]));
  }
  yield hashed(lengthOf(0));
  yield hash.digest();
}

function partsOf(frame: Buffer): Buffer[] {
  const parts: Buffer[] = [];
  for (let at = 0; at < frame.length;) {
    const end = at + 4 <= frame.length ? at + 4 + frame.readUInt32LE(at) : Infinity;
    if (end > frame.length) throw damaged('is corrupt: an entry has the wrong length');
    parts.push(frame.subarray(at + 4, end));
    at = end;
  }
  return parts;
}

export async function hasSignature(file: FileHandle): Promise<boolean> {
  const { buffer } = await file.read(Buffer.alloc(SIGNATURE.length), 0, SIGNATURE.length, 0);
  return SIGNATURE.equals(buffer);
}

/** Reads from the start. The checksum is last, so no frame can be trusted until this has run to its end. */
export async function* decodeFrames(file: FileHandle): AsyncIterable<Buffer[]> {
  const { size } = await file.stat();
  const hash = createHash('sha256');
  let held = Buffer.alloc(0);
  let position = 0;
  const take = async (length: number): Promise<Buffer> => {
    if (length > held.length + size - position) throw damaged('is cut short, or corrupt');
    while (held.length < length) {
      const block = Buffer.allocUnsafe(Math.max(BLOCK, length - held.length));
      const { bytesRead } = await file.read(block, 0, block.length, position);
      if (bytesRead === 0) throw damaged('is cut short');
      position += bytesRead;
      held = Buffer.concat([held, block.subarray(0, bytesRead)]);
    }
    const bytes = held.subarray(0, length);
    held = held.subarray(length);
    hash.update(bytes);
    return bytes;
  };

  if (!(await hasSignature(file)))
    throw new TablekinError('unreadable', 'not_a_backup', 'The file is not a tablekin backup');
  const format = (await take(SIGNATURE.length + 1))[SIGNATURE.length];
  if (format > FORMAT) throw newerFormat('The backup', format, FORMAT);
  for (let length; (length = (await take(4)).readUInt32LE()) > 0;) {
    if (length > LARGEST_FRAME) throw damaged('is corrupt: an entry has the wrong length');
    yield partsOf(await take(length));
  }
  const checksum = hash.copy().digest();
  if (!checksum.equals(await take(checksum.length))) throw damaged('is corrupt: its checksum does not match');
  if (held.length > 0 || position < size) throw damaged('is corrupt: something follows its end');
}
