import { hashText } from '#libs/common';
import type { ColumnCells } from './column-cells.js';
import type { ColumnReading } from './column-reading.js';
import type { ColumnSketch } from './sketch.js';
import { shapeOf } from './values/shape.js';
import { clipText } from './values/text.js';

const TOP_VALUES = 100;
const SAMPLES = 10;
const MIN_HASHES = 64;
const SHAPES = 8;
const DECILES = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
const VALUE_LENGTH = 80;
const SAMPLE_LENGTH = 200;

interface Value {
  text: string;
  /** Signed, so that V8 can store it without an allocation. */
  hash: number;
  count: number;
  /** Its most frequent spelling. */
  spelling: number;
  /** Its position in the sketch's `values`, or -1. */
  position: number;
}

interface Merged {
  all: Value[];
  valueOfSpelling: (Value | null)[];
}

export interface ColumnProfile {
  sketch: ColumnSketch;
  /** The hash of each row's value. 0 where there is none, and throughout a withheld column. */
  hashOfRow: Int32Array;
  /** The value in a row. Null where there is none, and throughout a withheld column. */
  valueAt(row: number): Pick<Value, 'position' | 'spelling'> | null;
}

/** Merges spellings of the same value. A table keyed by the hashes that we need anyway is twice as fast as a Map. */
function mergeSpellings({ counts, written }: ColumnCells, texts: (string | null)[]): Merged {
  const mask = -1 >>> Math.clz32(texts.length * 2 + 1);
  const slots = new Array<Value | undefined>(mask + 1);
  const values: Value[] = [];
  const valueOfSpelling: (Value | null)[] = [];
  for (let spelling = 0; spelling < texts.length; spelling++) {
    const text = texts[spelling];
    if (text === null) {
      valueOfSpelling.push(null);
      continue;
    }
    const hash = hashText(text) | 0;
    let slot = hash & mask;
    let value;
    while ((value = slots[slot]) && (value.hash !== hash || value.text !== text)) slot = (slot + 1) & mask;
    if (value) {
      const lead = counts[spelling] - counts[value.spelling];
      if (lead > 0 || (lead === 0 && written[spelling] < written[value.spelling])) value.spelling = spelling;
      value.count += counts[spelling];
    } else {
      value = slots[slot] = { text, hash, count: counts[spelling], spelling, position: -1 };
      values.push(value);
    }
    valueOfSpelling.push(value);
  }
  return { all: values, valueOfSpelling };
}

const cellCount = (values: Value[]): number => values.reduce((sum, { count }) => sum + count, 0);

const characterCount = (values: Value[]): number =>
  values.reduce((sum, { text, count }) => sum + text.length * count, 0);

function byFrequency(a: Value, b: Value): number {
  return b.count - a.count || (a.hash >>> 0) - (b.hash >>> 0) || (a.text < b.text ? -1 : 1);
}

/** Only repeated values, and single ones with small hashes, can be among the top: the rest need no sorting. */
function mostFrequent(values: Value[], sortedHashes: Uint32Array): Value[] {
  if (values.length <= TOP_VALUES) return values.toSorted(byFrequency);
  const cut = sortedHashes[TOP_VALUES - 1];
  return values
    .filter((value) => value.count > 1 || value.hash >>> 0 <= cut)
    .sort(byFrequency)
    .slice(0, TOP_VALUES);
}

/** The values to store, cut to length. Those that differ only past the cut become one. */
function storedValues(top: Value[]): Pick<ColumnSketch, 'values' | 'counts'> {
  if (top.every(({ text }) => text.length <= VALUE_LENGTH)) {
    top.forEach((value, position) => (value.position = position));
    return { values: top.map(({ text }) => text), counts: top.map(({ count }) => count) };
  }
  const groups = new Map<string, { text: string; count: number; members: Value[] }>();
  for (const value of top) {
    const text = clipText(value.text, VALUE_LENGTH);
    const group = groups.get(text) ?? { text, count: 0, members: [] };
    group.count += value.count;
    group.members.push(value);
    groups.set(text, group);
  }
  const stored = [...groups.values()].sort((a, b) => b.count - a.count);
  stored.forEach(({ members }, position) => members.forEach((value) => (value.position = position)));
  return { values: stored.map(({ text }) => text), counts: stored.map(({ count }) => count) };
}

function deciles(quantities: number[], counts: number[]): number[] {
  if (quantities.length === 0) return [];
  const all = new Float64Array(counts.reduce((sum, count) => sum + count, 0));
  let size = 0;
  quantities.forEach((quantity, i) => {
    if (!Number.isNaN(quantity)) for (let n = counts[i]; n > 0; n--) all[size++] = quantity;
  });
  const sorted = all.subarray(0, size).sort();
  return DECILES.map((step) => sorted[Math.round((step * (size - 1)) / 10)]);
}

/** The rarest of the top values were picked by hash, so they are a fair sample of all that were left out. */
function commonShapes(top: Value[], total: number): ColumnSketch['shapes'] {
  const rarest = top.filter((value) => value.count === top.at(-1)!.count);
  const leftOut = total - cellCount(top);
  const standIns = Math.max(rarest.length, Math.ceil(top.length / 2));
  const weights = new Map<string, number>();
  top.forEach((value, i) => {
    const shape = shapeOf(value.text);
    const weight = value.count + (i >= top.length - standIns ? leftOut / standIns : 0);
    weights.set(shape, (weights.get(shape) ?? 0) + weight);
  });
  return [...weights]
    .sort((a, b) => b[1] - a[1])
    .slice(0, SHAPES)
    .map(([shape, weight]): [string, number] => [shape, Math.round((weight / total) * 1000) / 1000])
    .filter(([, share]) => share > 0);
}

function sortedHashesOf(values: Value[]): Uint32Array {
  const hashes = new Uint32Array(values.length);
  for (let i = 0; i < values.length; i++) hashes[i] = values[i].hash;
  return hashes.sort();
}

function minHashOf(sortedHashes: Uint32Array): number[] {
  const smallest: number[] = [];
  for (let i = 0; i < sortedHashes.length && i < MIN_HASHES; i++) {
    if (i === 0 || sortedHashes[i] !== sortedHashes[i - 1]) smallest.push(sortedHashes[i]);
  }
  return smallest;
}

function samplesOf(top: Value[], { written }: ColumnCells): string[] {
  return top.slice(0, SAMPLES).map((value) => clipText(written[value.spelling].trim(), SAMPLE_LENGTH));
}

function hashesByRow(spellingOfRow: Int32Array, valueOfSpelling: (Value | null)[]): Int32Array {
  const hashes = new Int32Array(spellingOfRow.length);
  for (let row = 0; row < hashes.length; row++) {
    if (spellingOfRow[row] >= 0) hashes[row] = valueOfSpelling[spellingOfRow[row]]?.hash ?? 0;
  }
  return hashes;
}

export function profileColumn(
  name: string,
  cells: ColumnCells,
  reading: ColumnReading,
  withheld: boolean,
): ColumnProfile {
  const { all, valueOfSpelling } = mergeSpellings(cells, reading.values);
  const count = cellCount(all);
  const values = withheld ? [] : all;
  const hashes = sortedHashesOf(values);
  const top = mostFrequent(values, hashes);
  const sketch: ColumnSketch = {
    name,
    type: reading.type,
    count,
    distinct: values.length,
    ...storedValues(top),
    samples: samplesOf(top, cells),
    quantiles: withheld ? [] : deciles(reading.quantities, cells.counts),
    shapes: commonShapes(top, count),
    minHash: minHashOf(hashes),
    meanLength: count && Math.round((characterCount(values) / count) * 100) / 100,
  };
  if (reading.digits) sketch.digits = reading.digits;
  if (Object.keys(reading.notation).length > 0) sketch.notation = reading.notation;
  if (withheld) sketch.withheld = true;
  const { spellingOfRow } = cells;
  return {
    sketch,
    hashOfRow: withheld ? new Int32Array(spellingOfRow.length) : hashesByRow(spellingOfRow, valueOfSpelling),
    valueAt: (row) => (withheld || spellingOfRow[row] < 0 ? null : valueOfSpelling[spellingOfRow[row]]),
  };
}
