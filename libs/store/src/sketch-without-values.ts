import { hashSlice, hashText } from '#libs/common';
import type { Sketch } from '#libs/tables';

// A query opens a dozen sketches and needs none of their cell values, which take most of the time to parse. So those
// lists are cut out of the JSON first. Inside a JSON string every quote is escaped, so only a real key can match here.
const VALUE_LIST = /"(?<=[{,]")(values|counts|samples|shapes|rows|examples)":\[/g;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPENING = 0x5b;
const CLOSING = 0x5d;
const LAST_ASCII = 0x7f;

/** A sketch's JSON as bytes, and as text with one character for each byte, so that a position means the same in both. */
interface Source {
  json: Buffer;
  text: string;
}

/**
 * Finds the bracket that closes the list whose items begin at `start`.
 * @param hashes Receives the hash of each string in the list.
 */
function endOfList({ json, text }: Source, start: number, hashes?: number[]): number {
  for (let at = start, depth = 1; at < json.length; at++) {
    const byte = json[at];
    if (byte === QUOTE) {
      const opening = at++;
      let needsDecoding = false;
      for (; at < json.length && json[at] !== QUOTE; at++) {
        if (json[at] !== BACKSLASH && json[at] <= LAST_ASCII) continue;
        needsDecoding = true;
        if (json[at] === BACKSLASH) at++;
      }
      if (!hashes) continue;
      const decoded = needsDecoding ? (JSON.parse(json.toString('utf8', opening, at + 1)) as string) : null;
      hashes.push(decoded === null ? hashSlice(text, opening + 1, at) : hashText(decoded));
    } else if (byte === OPENING) depth++;
    else if (byte === CLOSING && --depth === 0) return at;
  }
  throw new Error('A list has no end');
}

/** Reads a packed sketch's JSON. The lists of values, counts, samples, shapes, rows and examples come out empty. */
export function parseWithoutValues(json: Buffer): Sketch {
  const text = json.toString('latin1');
  const source = { json, text };
  const hashesByColumn: number[][] = [];
  let kept = '';
  let from = (VALUE_LIST.lastIndex = 0);
  for (let list; (list = VALUE_LIST.exec(text));) {
    const hashes = list[1] === 'values' ? [] : undefined;
    kept += text.slice(from, VALUE_LIST.lastIndex);
    from = VALUE_LIST.lastIndex = endOfList(source, VALUE_LIST.lastIndex, hashes);
    if (hashes) hashesByColumn.push(hashes);
  }
  const sketch = JSON.parse(Buffer.from(kept + text.slice(from), 'latin1').toString()) as Sketch;

  sketch.columns.forEach(({ minHash }, column) => {
    const hashes = hashesByColumn[column];
    for (let i = 0; i < minHash.length; i++) {
      if (minHash[i] >= 0) continue;
      if (~minHash[i] >= hashes.length) throw new Error('A MinHash names a value that is not listed');
      minHash[i] = hashes[~minHash[i]];
    }
  });
  return sketch;
}
