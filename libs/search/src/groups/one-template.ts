import { dot } from '#libs/common';
import type { SignedTable } from '#libs/tables';
import { cosine } from '../judging/likeness.js';
import { FACT, LARGEST_COUNT, logShare } from '../signing/column-facts.js';
import { BAGS, type BagPart, type ColumnEvidence, TOPICS, unpackEvidence } from '../signing/evidence.js';
import { FINGERPRINT_WIDTH } from '../signing/fingerprint.js';
import { numberedName } from './keys.js';

/** Exports of one template reach about 0.98. Orders and refunds with the same columns reach about 0.85. */
const SAME_KIND = 0.9;
/** Without headers or a trained encoder, most tables of numbers look like one kind, so the values must agree too. */
const SAME_TOPIC = 0.8;
const SAME_FINGERPRINT = 0.7;

const VALUES = BAGS.indexOf('values');
const KIND = TOPICS.indexOf('kind');
const MORE_THAN_ONE_VALUE = logShare(1.5, LARGEST_COUNT);

/** What tells tables with the same column names apart. It is far smaller than a profile, and quicker to make. */
export interface Content {
  numberedName: string | null;
  /** Null without headers. All zero for a model of format 1. */
  kind: Int8Array | null;
  vector: Float32Array;
  /** The values of each category, by its header. */
  categories: Map<string, BagPart>;
}

/** A column with a few repeating words, such as a department or a status. The next export will have them too. */
const isCategory = ({ facts }: ColumnEvidence): boolean =>
  facts[FACT.worded] > 0 && facts[FACT.repetition] >= 0.8 && facts[FACT.distinct] > MORE_THAN_ONE_VALUE;

export function contentOf({ table, signature }: SignedTable): Content {
  const { named, topics, columns } = unpackEvidence(signature.evidence);
  const categories = new Map<string, BagPart>();
  for (const { position, bags } of columns.filter(isCategory))
    categories.set(table.columns[position].toLowerCase(), bags[VALUES]);
  return { numberedName: numberedName(table), kind: named ? topics[KIND] : null, vector: signature.vector, categories };
}

function shareAValue(ours: BagPart, theirs: BagPart): boolean {
  for (let i = ours.start; i < ours.end; i++) {
    for (let j = theirs.start; j < theirs.end; j++) if (ours.hashes[i] === theirs.hashes[j]) return true;
  }
  return false;
}

/** Two publishers can follow one standard header, but each fills it with categories of its own. */
function haveOtherCategories(a: Content, b: Content): boolean {
  const inBoth = [...a.categories.keys()].filter((header) => b.categories.has(header));
  const agreeing = inBoth.filter((header) => shareAValue(a.categories.get(header)!, b.categories.get(header)!));
  return inBoth.length >= 2 && 3 * agreeing.length < inBoth.length;
}

function haveAlikeVectors(a: Content, b: Content): boolean {
  const cosineOver = (start: number, end?: number): number => {
    const [ours, theirs] = [a.vector.subarray(start, end), b.vector.subarray(start, end)];
    return dot(ours, theirs) / Math.sqrt(dot(ours, ours) * dot(theirs, theirs));
  };
  return cosineOver(0, -FINGERPRINT_WIDTH) >= SAME_TOPIC && cosineOver(-FINGERPRINT_WIDTH) >= SAME_FINGERPRINT;
}

/** Whether two tables with the same column names are exports of one template, rather than different tables. */
export function areOneTemplate(a: Content, b: Content): boolean {
  if (a.numberedName !== null && a.numberedName === b.numberedName) return true;
  const kind = a.kind && b.kind ? cosine(a.kind, b.kind) : 0;
  return (kind !== 0 ? kind >= SAME_KIND : haveAlikeVectors(a, b)) && !haveOtherCategories(a, b);
}
