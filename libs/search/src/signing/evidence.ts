import { TablekinError } from '#libs/common';
import { FACTS } from './column-facts.js';

/** Things seen in a column, as 16-bit hashes. A weight is the square root of the thing's share, in 255ths. */
export interface Bag {
  hashes: number[];
  weights: number[];
}

export const BAGS = ['values', 'words', 'shapes'] as const;
/** The directions kept for each column: of its name, of its values, and of the backbone's states for it. */
export const MEANINGS = ['name', 'values', 'context'] as const;
/** The directions kept for a table: the encoder's, and those of its values, its names and its subject column. */
export const TOPICS = ['context', 'values', 'names', 'subject'] as const;
export const QUANTILES = 11;

/** A stored bag: a part of the arrays that hold all of a table's. A view for each would cost more than its use. */
export interface BagPart {
  hashes: Uint16Array;
  weights: Uint8Array;
  start: number;
  end: number;
}

export interface ColumnEvidence<B = BagPart> {
  /** Its position in the table. */
  position: number;
  /** In the order of FACTS. */
  facts: Float32Array;
  /** All zero unless the column holds numbers or dates. */
  quantiles: Float32Array;
  /** The sign bits of each of MEANINGS in turn. All zero for one that the column lacks. */
  meanings: Int32Array;
  /** In the order of BAGS. */
  bags: B[];
}

export interface TableEvidence<B = BagPart> {
  /** Whether the table's column names may be used. */
  named: boolean;
  /** In the order of TOPICS. */
  topics: Int8Array[];
  columns: ColumnEvidence<B>[];
}

const LAYOUT = 1;
const HEADER_FIELDS = 5;

type Packable = Int8Array | Uint8Array | Uint16Array | Int32Array | Float32Array;

/** Lays arrays out by falling element size, so that each can be read in place. */
export function packEvidence({ named, topics, columns }: TableEvidence<Bag>): Uint8Array {
  const bags = columns.flatMap((column) => column.bags);
  const items = bags.reduce((sum, bag) => sum + bag.hashes.length, 0);
  const parts: Packable[] = [
    Int32Array.of(LAYOUT, Number(named), topics[0].length, columns.length, items),
    Int32Array.from(columns, (column) => column.position),
    ...columns.map((column) => column.quantiles),
    ...columns.map((column) => column.meanings),
    new Uint16Array(([] as number[]).concat(...bags.map((bag) => bag.hashes))),
    new Uint8Array(([] as number[]).concat(...bags.map((bag) => bag.weights))),
    Uint8Array.from(bags, (bag) => bag.hashes.length),
    ...columns.map((column) => new Uint8Array([...column.facts].map((fact) => Math.round(255 * fact)))),
    ...topics,
  ];
  const bytes = new Uint8Array(parts.reduce((sum, part) => sum + part.byteLength, 0));
  let offset = 0;
  for (const part of parts) {
    bytes.set(new Uint8Array(part.buffer, part.byteOffset, part.byteLength), offset);
    offset += part.byteLength;
  }
  return bytes;
}

export function unpackEvidence(stored: Uint8Array): TableEvidence {
  const bytes = stored.byteOffset % 4 === 0 ? stored : new Uint8Array(stored);
  let offset = 0;
  const take = <T extends Packable>(
    Kind: { new (buffer: ArrayBufferLike, offset: number, length: number): T; BYTES_PER_ELEMENT: number },
    length: number,
  ): T => {
    const start = offset;
    offset += length * Kind.BYTES_PER_ELEMENT;
    if (offset > bytes.length) throw unreadable('is cut short');
    return new Kind(bytes.buffer, bytes.byteOffset + start, length);
  };

  const [layout, named, width, count, items] = take(Int32Array, HEADER_FIELDS);
  if (layout !== LAYOUT) throw unreadable(`has layout ${layout}, and this tablekin reads layout ${LAYOUT}`);
  const words = MEANINGS.length * Math.ceil(width / 32);
  const positions = take(Int32Array, count);
  const quantiles = take(Float32Array, count * QUANTILES);
  const meanings = take(Int32Array, count * words);
  const hashes = take(Uint16Array, items);
  const weights = take(Uint8Array, items);
  const sizes = take(Uint8Array, count * BAGS.length);
  const factBytes = take(Uint8Array, count * FACTS.length);
  const facts = new Float32Array(factBytes.length);
  for (let i = 0; i < facts.length; i++) facts[i] = factBytes[i] / 255;

  const columns: ColumnEvidence[] = [];
  for (let i = 0, end = 0; i < count; i++) {
    const bags: BagPart[] = [];
    for (let bag = 0; bag < BAGS.length; bag++) {
      bags.push({ hashes, weights, start: end, end: (end += sizes[i * BAGS.length + bag]) });
    }
    columns.push({
      position: positions[i],
      facts: facts.subarray(i * FACTS.length, (i + 1) * FACTS.length),
      quantiles: quantiles.subarray(i * QUANTILES, (i + 1) * QUANTILES),
      meanings: meanings.subarray(i * words, (i + 1) * words),
      bags,
    });
  }
  return { named: named === 1, topics: TOPICS.map(() => take(Int8Array, width)), columns };
}

function unreadable(fault: string): TablekinError {
  return new TablekinError('internal', 'signature_unreadable', `A stored signature ${fault}. Index the table again.`);
}
