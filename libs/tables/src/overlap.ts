import { KeyCounts } from './key-counts.js';
import { isCounter } from './row-marks.js';
import type { ColumnSketch, RowMarks, Sketch } from './sketch.js';

/** The share of each table's rows that the other also holds. */
export interface Overlap {
  query: number;
  candidate: number;
}

export interface OverlapSide {
  sketch: Sketch;
  /** Whether the rows that were read are the whole table, or are spread evenly over it. */
  isFair: boolean;
}

interface Pair {
  query: number;
  candidate: number;
  sure: boolean;
}

/** One table of the two, with the positions of its paired columns. */
interface Side extends OverlapSide {
  marks: RowMarks;
  columns: number[];
  /** For each marked row, a hash of its paired cells. */
  keys: Int32Array;
}

interface Estimate {
  share: number;
  /** Its standard error. */
  error: number;
}

/** Above this rate of chance matches, the paired columns cannot distinguish a repeated row from a similar new one. */
const MOST_CHANCE = 0.9;
const MOST_ERROR = 0.35;
/** How many standard errors make a difference real. */
const SIGNIFICANT = 3;
const NEARLY_ALL = 0.95;
const HARDLY_ANY = 0.05;
const MIN_HASHES = 64;

const isWhole = ({ rowsRead, totalRows }: Sketch): boolean => rowsRead >= totalRows;
const bytesOf = (marks: RowMarks, column: number): Buffer => Buffer.from(marks.columns[column], 'base64');

/** Mixes one column's marks into the keys of the rows. @param isFine Whether to use the second bytes too. */
function mixIn(keys: Int32Array, bytes: Buffer, isFine: boolean): void {
  for (let row = 0; row < keys.length; row++) {
    const mark = (bytes[row] << 8) | (isFine ? bytes[keys.length + row] : 0);
    const mixed = Math.imul(keys[row] ^ mark, 0x9e3779b1);
    keys[row] = mixed ^ (mixed >>> 15);
  }
}

function sidesOf(query: OverlapSide, candidate: OverlapSide, pairs: Pair[]): [Side, Side] {
  const [ours, theirs] = [query, candidate].map((side, i): Side => {
    const marks = side.sketch.marks!;
    return {
      ...side,
      marks,
      columns: pairs.map((pair) => (i === 0 ? pair.query : pair.candidate)),
      keys: new Int32Array(marks.rows),
    };
  });
  const marked = (i: number): boolean => [ours, theirs].every(({ marks, columns }) => marks.columns[columns[i]] !== '');
  for (const i of [...pairs.keys()].filter(marked)) {
    const ourBytes = bytesOf(ours.marks, ours.columns[i]);
    const theirBytes = bytesOf(theirs.marks, theirs.columns[i]);
    const isFine = ourBytes.length > ours.keys.length && theirBytes.length > theirs.keys.length;
    mixIn(ours.keys, ourBytes, isFine);
    mixIn(theirs.keys, theirBytes, isFine);
  }
  return [ours, theirs];
}

/**
 * `asked` counts the asker's MinHash values in the range of the holder's, and `found` those that the holder has too.
 */
function sharedValues(asker: ColumnSketch, holder: ColumnSketch): { asked: number; found: number } {
  const reach = holder.minHash.length < MIN_HASHES ? Infinity : holder.minHash.at(-1)!;
  let asked = 0;
  let found = 0;
  let at = 0;
  // Both lists ascend.
  for (const hash of asker.minHash) {
    if (hash > reach) break;
    while (at < holder.minHash.length && holder.minHash[at] < hash) at++;
    asked++;
    if (holder.minHash[at] === hash) found++;
  }
  return { asked, found };
}

/** Whether both tables chose their marked rows by the same values, although those columns are not paired. */
function chooseAlike(asker: Side, holder: Side): boolean {
  const [ours, theirs] = [asker, holder].map(({ marks, sketch }) => sketch.columns[marks.anchor ?? -1]);
  if (ours && theirs)
    return ours.withheld || theirs.withheld || (!isCounter(ours) && sharedValues(ours, theirs).found > 0);
  const isAllPaired = ({ sketch, columns }: Side): boolean =>
    sketch.columns.every(({ distinct }, position) => distinct === 0 || columns.includes(position));
  return !ours && !theirs && isAllPaired(asker) && isAllPaired(holder);
}

/**
 * The asker's marked rows that the holder could have marked too, and the chance that it marked such a row if it has it.
 */
function comparable(asker: Side, holder: Side): { keys: Int32Array; odds: number } {
  const { anchor, below, share } = holder.marks;
  if (below === undefined) return { keys: asker.keys, odds: 1 };
  const partner = asker.columns[holder.columns.indexOf(anchor ?? -1)];
  if (partner === undefined || asker.marks.columns[partner] === '')
    return {
      keys: asker.keys,
      odds: chooseAlike(asker, holder) ? Math.min(1, below / (asker.marks.below ?? 256)) : share,
    };
  const bytes = bytesOf(asker.marks, partner);
  return { keys: asker.keys.filter((_, row) => bytes[row] < below), odds: 1 };
}

/** The share of the asker's rows that the holder has too. */
function heldShare(asker: Side, holder: Side): Estimate | null {
  const valuesIn = (pair: number): ReturnType<typeof sharedValues> =>
    sharedValues(asker.sketch.columns[asker.columns[pair]], holder.sketch.columns[holder.columns[pair]]);
  const isHolderKnown = holder.isFair && isWhole(holder.sketch);
  // One-byte hashes can collide, so the columns' MinHashes are used to prove that no rows are shared.
  const isApart = asker.columns.some((column, pair) => {
    const { count, distinct, minHash } = asker.sketch.columns[column];
    if (count !== asker.sketch.rowsRead || distinct > minHash.length) return false;
    const { asked, found } = valuesIn(pair);
    return found === 0 && asked === distinct;
  });
  if (isApart && isHolderKnown && asker.isFair) return { share: 0, error: 0 };

  const { keys, odds: markedOdds } = comparable(asker, holder);
  const held = new KeyCounts(holder.keys);
  // A new row of the same kind matches by chance as often as the holder's own rows match each other.
  const chance = held.repeated / holder.keys.length;
  if (keys.length === 0 || !(chance <= MOST_CHANCE)) return null;
  const matched = held.countAmong(keys) / keys.length;
  const spread = (rate: number): number => Math.sqrt((rate * (1 - rate)) / keys.length);
  if (spread(chance) / (1 - chance) > 1 / (SIGNIFICANT + 1)) return null;
  const found = matched - chance > SIGNIFICANT * spread(chance) ? (matched - chance) / (1 - chance) : 0;

  // Samples that were not drawn at random give an estimate only when they are nearly identical.
  if (!asker.isFair || !holder.isFair || (!isWhole(asker.sketch) && !isWhole(holder.sketch))) {
    if (found < NEARLY_ALL || keys.length < 5) return null;
    return { share: Math.min(1, holder.sketch.totalRows / asker.sketch.totalRows), error: 0 };
  }
  const odds = (markedOdds * holder.sketch.rowsRead) / holder.sketch.totalRows;
  const share = found / odds;
  if (odds === 1) {
    const isCensus = keys.length === asker.sketch.totalRows;
    return { share, error: isCensus ? 0 : Math.max(spread(matched), 1 / keys.length) / (1 - chance) };
  }
  const error = spread(chance + odds * (1 - chance)) / (odds * (1 - chance));
  // Impossibly many matches mean that the sample's runs of rows happened to fall on the shared rows.
  if (!isHolderKnown) return share > 1 + SIGNIFICANT * error ? null : { share: Math.min(share, 1), error };
  const hasOtherValues = [...asker.columns.keys()].map(valuesIn).some(({ asked, found }) => found < asked);
  if (share > 0 && share >= 1 - SIGNIFICANT * error && !hasOtherValues) return { share: 1, error };
  return { share: Math.min(share, Math.max(1 - error, 0.9), NEARLY_ALL - 0.01), error };
}

function overlapThrough(query: OverlapSide, candidate: OverlapSide, pairs: Pair[]): Overlap | null {
  if (pairs.length === 0) return null;
  const sides = sidesOf(query, candidate, pairs);
  const direct = [heldShare(sides[0], sides[1]), heldShare(sides[1], sides[0])];
  const [ours, theirs] = direct.map((own, side) => {
    // Both shares count the same shared rows, so this table's share follows from the other's.
    const other = direct[1 - side];
    const ratio = sides[1 - side].sketch.totalRows / sides[side].sketch.totalRows;
    const derived = other && { share: Math.min(1, other.share * ratio), error: other.error * ratio };
    const best = own && (!derived || own.error <= derived.error || own.share === 1) ? own : derived;
    return best && best.error <= MOST_ERROR ? Math.round(best.share * 100) / 100 : null;
  });
  return ours === null || theirs === null ? null : { query: ours, candidate: theirs };
}

/** Estimates how many rows two tables share, as their paired columns show them. Null where the sketches cannot tell. */
export function estimateOverlap(query: OverlapSide, candidate: OverlapSide, allPairs: Pair[]): Overlap | null {
  const [ours, theirs] = [query.sketch, candidate.sketch];
  if (!ours.marks || !theirs.marks) return null;
  if (ours.contentHash !== '' && ours.contentHash === theirs.contentHash) {
    const shared = Math.min(ours.totalRows, theirs.totalRows);
    const shareOf = ({ totalRows }: Sketch): number => Math.round((shared / totalRows) * 100) / 100;
    return { query: shareOf(ours), candidate: shareOf(theirs) };
  }
  const columnsOf = (pair: Pair): ColumnSketch[] => [ours.columns[pair.query], theirs.columns[pair.candidate]];
  // An empty or withheld column has no hashes.
  const pairs = allPairs.filter((pair) => columnsOf(pair).every(({ minHash }) => minHash.length > 0));
  const overlap = overlapThrough(query, candidate, pairs);
  if (overlap && Math.max(overlap.query, overlap.candidate) >= NEARLY_ALL) return overlap;

  // One wrongly paired column, or regenerated row numbers, would hide every repeated row.
  const trusted = pairs.filter((pair) => pair.sure && !columnsOf(pair).every(isCounter));
  if (trusted.length === pairs.length || trusted.length < 2 * (pairs.length - trusted.length)) return overlap;
  const retried = overlapThrough(query, candidate, trusted);
  return retried && retried.candidate > (overlap?.candidate ?? 0) + HARDLY_ANY ? retried : overlap;
}
