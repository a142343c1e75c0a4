import { normalise } from '#libs/common';
import type { SignedTable } from '#libs/tables';
import { FACT, LARGEST_COUNT } from '../signing/column-facts.js';
import { type ColumnEvidence, unpackEvidence } from '../signing/evidence.js';
import { FINGERPRINT_WIDTH } from '../signing/fingerprint.js';
import { type Name, nameOf } from '../signing/names.js';

export interface Column extends ColumnEvidence {
  name: Name | null;
  /** Whether it has quantiles. */
  ranged: boolean;
  /** One over its number of values: the variance of its quantiles goes with this. */
  noise: number;
}

/** A table's signature, unpacked for comparison. */
export interface Profile extends SignedTable {
  named: boolean;
  topics: Int8Array[];
  /** The vector's topic and its fingerprint, each of unit length. */
  halves: Float32Array[];
  columns: Column[];
}

export function profileOf({ table, signature }: SignedTable): Profile {
  const { named, topics, columns } = unpackEvidence(signature.evidence);
  const vector = signature.vector.slice();
  return {
    table,
    signature,
    named,
    topics,
    halves: [vector.subarray(0, -FINGERPRINT_WIDTH), vector.subarray(-FINGERPRINT_WIDTH)].map(normalise),
    columns: columns.map(({ position, facts, quantiles, meanings, bags }) => ({
      position,
      facts,
      quantiles,
      meanings,
      bags,
      name: named ? nameOf(table.columns[position]) : null,
      ranged: facts[FACT.valued] * (facts[FACT.integer] + facts[FACT.decimal] + facts[FACT.temporal]) > 0,
      noise: LARGEST_COUNT ** -facts[FACT.count],
    })),
  };
}
