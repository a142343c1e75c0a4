// Snappy and LZ4 blocks. The libraries for them decode all or nothing, and a sample needs only the start of a page.

/** Collects literal runs and back references until it is full. */
class Output {
  private readonly bytes: Buffer;
  private length = 0;

  constructor(limit: number) {
    this.bytes = Buffer.allocUnsafeSlow(limit);
  }

  get full(): boolean {
    return this.length === this.bytes.length;
  }

  get written(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  append(input: Uint8Array, start: number, count: number): void {
    const { bytes } = this;
    const end = Math.min(start + count, input.length, start + bytes.length - this.length);
    let { length } = this;
    while (start < end) bytes[length++] = input[start++];
    this.length = length;
  }

  repeat(distance: number, count: number): void {
    if (this.full) return;
    if (distance === 0 || distance > this.length) throw new RangeError('A reference points outside the block');
    this.append(this.bytes, this.length - distance, count);
  }
}

/** The size that a Snappy block says it has, and where its data starts. */
export function snappyHeader(input: Buffer): { size: number; start: number } {
  let [size, start] = [0, 0];
  do size += (input.readUInt8(start) & 0x7f) * 2 ** (7 * start);
  while (input[start++] & 0x80);
  return { size, start };
}

/** Up to `limit` bytes, from input that may be cut short. */
export function unsnappy(input: Buffer, limit: number): Buffer {
  const output = new Output(limit);
  for (let at = snappyHeader(input).start; at < input.length && !output.full;) {
    const tag = input[at++];
    const [kind, short] = [tag & 3, tag >> 2];
    const extraBytes = kind === 0 ? Math.max(0, short - 59) : 1 << (kind - 1);
    if (at + extraBytes > input.length) break;
    const extra = extraBytes && input.readUIntLE(at, extraBytes);
    at += extraBytes;
    if (kind === 0) {
      const count = (extraBytes ? extra : short) + 1;
      output.append(input, at, count);
      at += count;
    } else if (kind === 1) output.repeat(((tag >> 5) << 8) | extra, (short & 7) + 4);
    else output.repeat(extra, short + 1);
  }
  return output.written;
}

/** Up to `limit` bytes, from input that may be cut short. */
export function unlz4(input: Buffer, limit: number): Buffer {
  const output = new Output(limit);
  let at = 0;
  const extended = (count: number): number => {
    for (let more = count === 15; more && at < input.length; more = input[at++] === 255) count += input[at];
    return count;
  };
  while (at < input.length && !output.full) {
    const token = input[at++];
    const literals = extended(token >> 4);
    output.append(input, at, literals);
    at += literals + 2;
    if (at > input.length) break;
    output.repeat(input.readUInt16LE(at - 2), extended(token & 15) + 4);
  }
  return output.written;
}

/** Hadoop puts two sizes before each block, while other writers of the same Parquet codec put nothing. */
export function unlz4Hadoop(input: Buffer, limit: number, fullSize: number): Buffer {
  const isFramed = input.length > 8 && input.readUInt32BE(0) <= fullSize && input.readUInt32BE(4) <= fullSize * 2 + 16;
  if (!isFramed) return unlz4(input, limit);
  const blocks: Buffer[] = [];
  for (let [at, room] = [0, limit]; at + 8 < input.length && room > 0; room -= blocks.at(-1)!.length) {
    const end = at + 8 + input.readUInt32BE(at + 4);
    blocks.push(unlz4(input.subarray(at + 8, end), Math.min(room, input.readUInt32BE(at))));
    at = end;
  }
  return Buffer.concat(blocks);
}
