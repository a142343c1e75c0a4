import type { DataReader, Encoding, SchemaElement } from 'hyparquet/src/types.js';
import { readDataPage } from 'hyparquet/src/datapage.js';
import { readRleBitPackedHybrid } from 'hyparquet/src/encoding.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { OutOfReach, type Page, readerOf } from './pages.js';
import type { Leaf } from './schema.js';

/** Entries of one page that may be decoded. */
export const MAX_ENTRIES = 4_000_000;
const WIDTHS: Record<string, number> = { INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8, INT96: 12 };
const GETTERS: Record<string, 'getInt32' | 'getBigInt64' | 'getFloat32' | 'getFloat64' | undefined> = {
  INT32: 'getInt32',
  INT64: 'getBigInt64',
  FLOAT: 'getFloat32',
  DOUBLE: 'getFloat64',
};

export interface Levels {
  repetition: Uint8Array;
  definition: Uint8Array;
  /** Where the values start in the page. */
  valuesOffset: number;
}

export const entriesIn = (page: Page): number => (page.data_page_header ?? page.data_page_header_v2)!.num_values;
export const encodingOf = (page: Page): Encoding => (page.data_page_header ?? page.data_page_header_v2)!.encoding;

/** Bytes that each plain value takes at the least. */
export const widthOf = ({ type, type_length: length }: SchemaElement): number =>
  type === 'FIXED_LEN_BYTE_ARRAY' ? length! : (WIDTHS[type!] ?? 0);

/** The levels of a page's first `count` entries. */
export function levelsOf(body: Buffer, page: Page, leaf: Leaf, count: number): Levels {
  const reader = readerOf(body);
  const read = (maxLevel: number, byteLength?: number): Uint8Array => {
    const levels = new Uint8Array(count);
    if (maxLevel > 0) readRleBitPackedHybrid(reader, 32 - Math.clz32(maxLevel), levels, byteLength);
    else reader.offset += byteLength ?? 0;
    return levels;
  };
  const repetition = read(leaf.maxRepetition, page.data_page_header_v2?.repetition_levels_byte_length);
  const definition = read(leaf.maxDefinition, page.data_page_header_v2?.definition_levels_byte_length);
  return { repetition, definition, valuesOffset: reader.offset };
}

/** The plainly encoded values at some ascending positions. Those between are stepped over. */
export function plainValuesAt(reader: DataReader, element: SchemaElement, positions: number[]): unknown[] {
  const start = reader.offset;
  if (element.type === 'BOOLEAN')
    return positions.map((at) => ((reader.view.getUint8(start + (at >> 3)) >> (at & 7)) & 1) === 1);
  const width = widthOf(element);
  const getter = GETTERS[element.type!];
  if (getter) return positions.map((at) => reader.view[getter](start + at * width, true));
  let next = 0;
  return positions.map((at) => {
    if (width > 0) reader.offset = start + at * width;
    else for (; next < at; next++) reader.offset += 4 + reader.view.getUint32(reader.offset, true);
    next++;
    return readPlain(reader, element.type!, 1, element.type_length)[0];
  });
}

/** The stored values at some ascending positions among those that are not null. For a dictionary, their indexes. */
export function valuesAt(body: Buffer, page: Page, leaf: Leaf, offset: number, positions: number[]): unknown[] {
  if (positions.length === 0) return [];
  const encoding = encodingOf(page);
  const reader = readerOf(body, offset);
  if (encoding === 'PLAIN') return plainValuesAt(reader, leaf.element, positions);
  if (encoding.endsWith('_DICTIONARY')) {
    const indexes = new Uint32Array(positions.at(-1)! + 1);
    const bitWidth = reader.view.getUint8(reader.offset++);
    if (bitWidth > 0) readRleBitPackedHybrid(reader, bitWidth, indexes, 0);
    return positions.map((at) => indexes[at]);
  }
  // The other encodings can only be decoded whole.
  if (entriesIn(page) > MAX_ENTRIES) throw new OutOfReach();
  if (body.length < page.uncompressed_page_size) throw new RangeError('The whole page is needed');
  const { definition } = levelsOf(body, page, leaf, entriesIn(page));
  const count = definition.reduce((sum, level) => sum + Number(level === leaf.maxDefinition), 0);
  const header = { ...page.data_page_header!, num_values: count, encoding };
  const column = { type: leaf.element.type, element: leaf.element, schemaPath: [] };
  const { dataPage } = readDataPage(body.subarray(offset), header, column as never);
  return positions.map((at) => dataPage[at]);
}
