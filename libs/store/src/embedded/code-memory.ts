import { type Kernels, kernelsFor } from './kernels.js';
import { quantise } from './vector-code.js';

const SEGMENT = 1024;
const WASM_PAGE = 65_536;

/**
 * Codes by place, in the kernels' memory. After the query come segments, which are added as needed and never moved:
 * each has the sign bits of 1,024 codes side by side, and then the codes.
 */
export class CodeMemory {
  private readonly kernels: Kernels;
  private readonly codeBytes: number;
  private readonly bitBytes: number;
  private readonly segmentBytes: number;
  private readonly at: { query: number; queryCode: number; queryBits: number; distances: number; segments: number };
  private bytes: Uint8Array;
  private floats: Float32Array;
  private queryScale = 0;
  private queryOffset = 0;

  constructor(readonly width: number) {
    this.kernels = kernelsFor(width);
    this.codeBytes = width + 4;
    this.bitBytes = width / 8;
    this.segmentBytes = SEGMENT * (this.bitBytes + this.codeBytes);
    this.at = {
      query: 0,
      queryCode: 2 * width,
      queryBits: 3 * width,
      distances: 4 * width,
      segments: 4 * width + 2 * SEGMENT,
    };
    this.bytes = new Uint8Array(this.kernels.memory.buffer);
    this.floats = new Float32Array(this.kernels.memory.buffer);
  }

  set(place: number, code: Uint8Array): void {
    const missing = this.segmentAt(place) + this.segmentBytes - this.bytes.length;
    if (missing > 0) {
      this.kernels.memory.grow(Math.ceil(missing / WASM_PAGE));
      this.bytes = new Uint8Array(this.kernels.memory.buffer);
      this.floats = new Float32Array(this.kernels.memory.buffer);
    }
    this.bytes.set(code, this.codeAt(place));
    this.kernels.signs(this.codeAt(place), this.segmentAt(place) + (place % SEGMENT) * this.bitBytes);
  }

  move(from: number, to: number): void {
    this.set(to, this.bytes.slice(this.codeAt(from), this.codeAt(from) + this.codeBytes));
  }

  /** Sets the rotated vector that the calls below compare with. */
  aimAt(query: Float32Array): void {
    const { at, width, bytes } = this;
    // As fine as it can be without overflowing the kernel's 32-bit sum.
    const largest = Math.min(32_000, Math.floor(2 ** 31 / (129 * width)));
    this.queryScale = quantise(query, new Int16Array(bytes.buffer, at.query, width), largest);
    // Codes are rounded down, so each of their numbers stands for half a step more.
    this.queryOffset = query.reduce((sum, value) => sum + value, 0) / 2;
    quantise(query, new Int8Array(bytes.buffer, at.queryCode, width), 127);
    this.kernels.signs(at.queryCode, at.queryBits);
  }

  /** For each of the first `count` places, how many signs differ from the query's. */
  signDistances(count: number, distances: Uint16Array): void {
    const batch = new Uint16Array(this.bytes.buffer, this.at.distances, SEGMENT);
    for (let start = 0; start < count; start += SEGMENT) {
      const size = Math.min(SEGMENT, count - start);
      this.kernels.hamming(this.at.queryBits, this.segmentAt(start), size, this.at.distances);
      distances.set(batch.subarray(0, size), start);
    }
  }

  /** The cosine to the query, but for rounding. */
  score(place: number): number {
    const code = this.codeAt(place);
    const scale = this.floats[(code + this.width) / 4];
    return (this.kernels.dot(this.at.query, code) * this.queryScale + this.queryOffset) * scale;
  }

  private segmentAt(place: number): number {
    return this.at.segments + Math.floor(place / SEGMENT) * this.segmentBytes;
  }

  private codeAt(place: number): number {
    return this.segmentAt(place) + SEGMENT * this.bitBytes + (place % SEGMENT) * this.codeBytes;
  }
}
