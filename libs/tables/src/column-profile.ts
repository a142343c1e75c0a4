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
const VALUE_LENGTH = 80;
const SAMPLE_LENGTH = 200;

interface Value {
  text: string;
  hash: number;
  count: number;
  /** Its most frequent spelling. */
  spelling: number;
  /** Its position in the sketch's `values`, or -1. */
  position: number;
}

export interface ColumnProfile {
  sketch: ColumnSketch;
  /** For each row, the position of its spelling, or -1. */
  spellingOfRow: Int32Array;
  /** For each spelling, the value that it stands for. Empty for a withheld column. */
  valueOfSpelling: (Pick<Value, 'hash' | 'position'> | null)[];
}

function mergeSpellings({ counts, written }: ColumnCells, texts: (string | null)[]): [Value[], (Value | null)[]] {
  const byText = new Map<string, Value>();
  const valueOfSpelling = texts.map((text, spelling) => {
    if (text === null) return null;
    let value = byText.get(text);
    if (!value) byText.set(text, (value = { text, hash: hashText(text), count: 0, spelling, position: -1 }));
    const lead = counts[spelling] - counts[value.spelling];
    if (lead > 0 || (lead === 0 && written[spelling] < written[value.spelling])) value.spelling = spelling;
    value.count += counts[spelling];
    return value;
  });
  return [[...byText.values()], valueOfSpelling];
}

function mostFrequent(values: Value[]): Value[] {
  const rank = (value: Value): number => value.hash - value.count * 2 ** 32;
  let chosen = values;
  if (values.length > TOP_VALUES) {
    // Sorting numbers to find the cut is several times faster than sorting all the objects.
    const ranks = new Float64Array(values.length);
    for (let i = 0; i < values.length; i++) ranks[i] = rank(values[i]);
    const cut = ranks.sort()[TOP_VALUES - 1];
    chosen = values.filter((value) => rank(value) <= cut);
  }
  return [...chosen].sort((a, b) => rank(a) - rank(b) || (a.text < b.text ? -1 : 1)).slice(0, TOP_VALUES);
}

/** The values to store, cut to length. Those that differ only past the cut become one. */
function storedValues(top: Value[]): Pick<ColumnSketch, 'values' | 'counts'> {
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
  return Array.from({ length: 11 }, (_, step) => sorted[Math.round((step * (size - 1)) / 10)]);
}

/** The rarest of the top values were picked by hash, so they are a fair sample of all that were left out. */
function commonShapes(top: Value[], total: number): ColumnSketch['shapes'] {
  const rarest = top.filter((value) => value.count === top.at(-1)!.count);
  const leftOut = total - top.reduce((sum, value) => sum + value.count, 0);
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

function smallestHashes(values: Value[]): number[] {
  const hashes = new Uint32Array(values.length);
  for (let i = 0; i < values.length; i++) hashes[i] = values[i].hash;
  return [...new Set(hashes.sort().subarray(0, MIN_HASHES))];
}

export function profileColumn(
  name: string,
  cells: ColumnCells,
  reading: ColumnReading,
  withheld: boolean,
): ColumnProfile {
  const [all, valueOfSpelling] = mergeSpellings(cells, reading.values);
  const count = all.reduce((sum, value) => sum + value.count, 0);
  const values = withheld ? [] : all;
  const top = mostFrequent(values);
  const characters = values.reduce((sum, value) => sum + value.text.length * value.count, 0);
  const sketch: ColumnSketch = {
    name,
    type: reading.type,
    count,
    distinct: values.length,
    ...storedValues(top),
    samples: top.slice(0, SAMPLES).map((value) => clipText(cells.written[value.spelling].trim(), SAMPLE_LENGTH)),
    quantiles: withheld ? [] : deciles(reading.quantities, cells.counts),
    shapes: commonShapes(top, count),
    minHash: smallestHashes(values),
    meanLength: count && Math.round((characters / count) * 100) / 100,
  };
  if (reading.digits) sketch.digits = reading.digits;
  if (Object.keys(reading.notation).length > 0) sketch.notation = reading.notation;
  if (withheld) sketch.withheld = true;
  return { sketch, spellingOfRow: cells.spellingOfRow, valueOfSpelling: withheld ? [] : valueOfSpelling };
}
