import type { SimdModule } from '#libs/common';
import { bytesOf } from '../vectors.js';
import { type Kernels, kernelsFor } from './kernels.js';
import { quantise } from './vector-code.js';

const SEGMENT = 1024;
/** How many codes are scored in one call. They fit in the processor's nearest cache. */
const BATCH = 48;
/** The distance of a place that is empty or filtered out. */
export const OUT_OF_REACH = 0x7fff;

/**
 * Stores vector codes in the kernels' memory, indexed by place (see `Places`). The query comes first, then segments,
 * which are added as needed and never moved. A segment covers 1,024 places: their distances from the query, then their
 * sign bits, then their codes.
 */
export class CodeMemory {
  private readonly module: SimdModule<Kernels>;
  private readonly kernels: Kernels;
  private readonly codeBytes: number;
  private readonly bitBytes: number;
  private readonly segmentBytes: number;
  private readonly at: Record<
    'query' | 'queryCode' | 'queryBits' | 'positions' | 'addresses' | 'results' | 'segments',
    number
  >;
  private queryScale = 0;
  private queryOffset = 0;
  private placeCount = 0;
  /**
   * What is known of the last query that was measured, by place. A search that gets past groups asks with that query
   * again and again, so from the second time on its scores are kept too. A score is NaN until it is computed.
   */
  private readonly last = { query: null as Buffer | null, distances: new Uint16Array(), scores: new Float64Array() };
  private timesAsked = 0;

  constructor(readonly width: number) {
    this.module = kernelsFor(width);
    this.kernels = this.module.kernels;
    this.codeBytes = width + 4;
    this.bitBytes = width / 8;
    this.segmentBytes = SEGMENT * (2 + this.bitBytes + this.codeBytes);
    this.at = {
      query: 0,
      queryCode: 2 * width,
      queryBits: 3 * width,
      positions: 4 * width,
      addresses: 4 * width + 2 * SEGMENT,
      results: 4 * width + 2 * SEGMENT + 4 * BATCH,
      segments: 4 * width + 2 * SEGMENT + 12 * BATCH,
    };
  }

  set(place: number, code: Uint8Array): void {
    this.last.query = null;
    this.module.reserve(this.segmentAt(place) + this.segmentBytes).bytes.set(code, this.codeAt(place));
    this.kernels.signs(this.codeAt(place), this.bitsAt(place));
  }

  move(from: number, to: number): void {
    this.set(to, this.module.memory.bytes.slice(this.codeAt(from), this.codeAt(from) + this.codeBytes));
  }

  /**
   * The Hamming distance between the signs of a rotated query and those of each of the first `count` places. Only valid
   * until the next call.
   */
  measure(query: Float32Array, count: number): Uint16Array {
    this.setQuery(query);
    if (!this.last.query?.equals(bytesOf(query))) this.measureAnew(query, count);
    if (++this.timesAsked === 2) this.last.scores.fill(NaN);
    return this.last.distances.subarray(0, count);
  }

  /** Sets the distances that the methods below go by: those of `measure`, with OUT_OF_REACH for places to leave out. */
  setDistances(distances: Uint16Array): void {
    const { shorts } = this.module.memory;
    this.placeCount = distances.length;
    for (let start = 0; start < distances.length; start += SEGMENT) {
      const [part, first] = [distances.subarray(start, start + SEGMENT), this.segmentAt(start) / 2];
      shorts.set(part, first);
      shorts.fill(OUT_OF_REACH, first + part.length, first + SEGMENT);
    }
  }

  /** How many places have at most this distance. */
  countWithin(distance: number): number {
    let count = 0;
    for (let start = 0; start < this.placeCount; start += SEGMENT)
      count += this.kernels.within(this.segmentAt(start), SEGMENT, distance);
    return count;
  }

  /** The smallest distance that includes this many places, or all of them if there are fewer. */
  distanceFor(places: number): number {
    let [least, most] = [0, this.width];
    while (least < most) {
      const middle = (least + most) >> 1;
      if (this.countWithin(middle) >= places) most = middle;
      else least = middle + 1;
    }
    return most;
  }

  /** The places with a distance in (`beyond`, `farthest`]. */
  placesBetween(beyond: number, farthest: number): number[] {
    const { kernels, at } = this;
    const { shorts } = this.module.memory;
    const places: number[] = [];
    for (let start = 0; start < this.placeCount; start += SEGMENT) {
      const found = kernels.between(this.segmentAt(start), SEGMENT, beyond, farthest, at.positions);
      for (let i = 0; i < found; i++) places.push(start + shorts[(at.positions >> 1) + i]);
    }
    return places;
  }

  /** The approximate cosines of the measured query to these places. */
  scoresAt(places: number[]): number[] {
    if (this.timesAsked < 2) return this.score(places);
    const known = this.last.scores;
    const unknown = places.filter((place) => Number.isNaN(known[place]));
    this.score(unknown).forEach((score, i) => (known[unknown[i]] = score));
    return places.map((place) => known[place]);
  }

  /** The approximate cosines of a few places. It needs no `measure`, and `scoresAt` needs a new one afterwards. */
  scoreEach(query: Float32Array, places: number[]): number[] {
    this.setQuery(query);
    return this.score(places);
  }

  private score(places: number[]): number[] {
    const { kernels, at, queryScale, queryOffset } = this;
    const { integers, floats } = this.module.memory;
    const scores: number[] = [];
    for (let start = 0; start < places.length; start += BATCH) {
      const count = Math.min(BATCH, places.length - start);
      for (let i = 0; i < count; i++) integers[(at.addresses >> 2) + i] = this.codeAt(places[start + i]);
      kernels.score(at.query, at.addresses, count, at.results);
      for (let i = 0, result = at.results >> 2; i < count; i++, result += 2)
        scores.push(floats[result + 1] * (integers[result] * queryScale + queryOffset));
    }
    return scores;
  }

  private measureAnew(query: Float32Array, count: number): void {
    const { last } = this;
    if (last.distances.length < count) {
      [last.distances, last.scores] = [new Uint16Array(count + SEGMENT), new Float64Array(count + SEGMENT)];
    }
    this.timesAsked = 0;
    last.query = Buffer.from(bytesOf(query));
    for (let start = 0; start < count; start += SEGMENT) {
      const [size, first] = [Math.min(SEGMENT, count - start), this.segmentAt(start) / 2];
      this.kernels.hamming(this.at.queryBits, this.bitsAt(start), size, this.segmentAt(start));
      last.distances.set(this.module.memory.shorts.subarray(first, first + size), start);
    }
  }

  private setQuery(query: Float32Array): void {
    const { at, width } = this;
    const { bytes } = this.module.memory;
    // Quantise the query as finely as possible without overflowing the kernel's 32-bit sum.
    const largest = Math.min(32_000, Math.floor(2 ** 31 / (129 * width)));
    this.queryScale = quantise(query, new Int16Array(bytes.buffer, at.query, width), largest);
    // Codes are rounded down, so on average each true value is half a step higher. This offset corrects for that.
    this.queryOffset = query.reduce((sum, value) => sum + value, 0) / 2;
    quantise(query, new Int8Array(bytes.buffer, at.queryCode, width), 127);
    this.kernels.signs(at.queryCode, at.queryBits);
  }

  private segmentAt(place: number): number {
    return this.at.segments + Math.floor(place / SEGMENT) * this.segmentBytes;
  }

  private bitsAt(place: number): number {
    return this.segmentAt(place) + 2 * SEGMENT + (place % SEGMENT) * this.bitBytes;
  }

  private codeAt(place: number): number {
    return this.segmentAt(place) + SEGMENT * (2 + this.bitBytes) + (place % SEGMENT) * this.codeBytes;
  }
}
