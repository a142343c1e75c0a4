// A synthetic lake for the store's benchmark. Its vectors are made, not encoded: families of very uneven size and
// tightness, within topics, around one direction that all share, as an encoder's vectors do.
import { type Random, seededRandom } from '#libs/common';
import type { StoredTable } from '#libs/store';
import { buildSketch, type Sketch } from '#libs/tables';

const TOPICS = 300;
const EVIDENCE_BYTES = 8000;
const WORDS = 'amount supplier date region order price status code name total city year rate owner count'.split(' ');

function near(centre: Float32Array, spread: number, random: Random): Float32Array {
  const scale = spread * Math.sqrt(12 / centre.length);
  const vector = centre.map((value) => value + scale * (random() - 0.5));
  const length = Math.hypot(...vector);
  return vector.map((value) => value / length);
}

function madeSketch(random: Random): Sketch {
  const columns = WORDS.slice(0, 11);
  const cell = (column: number): string => Math.floor(random() * 4 ** (column + 1)).toString(column % 2 ? 36 : 10);
  const rows = Array.from({ length: 300 }, () => columns.map((_, column) => cell(column)));
  return buildSketch({ columns, rows, totalRows: 300, layout: { format: 'csv', hasHeader: true }, warnings: [] });
}

export class SyntheticLake {
  private readonly topics: Float32Array[];
  private readonly sketch: Sketch;
  private readonly evidence: Uint8Array;

  constructor(
    readonly size: number,
    dimensions: number,
  ) {
    const random = seededRandom(1);
    const shared = near(new Float32Array(dimensions), 1, random);
    this.topics = Array.from({ length: TOPICS }, () => near(shared, 1.2, random));
    this.sketch = madeSketch(random);
    this.evidence = Uint8Array.from({ length: EVIDENCE_BYTES }, () => random() * 256);
  }

  /** The same for the same number. Numbers past the lake's size give tables that could belong to it. */
  vector(number: number): Float32Array {
    const random = seededRandom(Math.imul(number + 1, 0x9e3779b1));
    // The largest family has 2 to 5% of the tables; many have one.
    const family = Math.floor((random() ** 2.5 * this.size) / 5);
    const ofFamily = seededRandom(Math.imul(family + 1, 0x85ebca6b));
    const centre = near(this.topics[Math.floor(ofFamily() ** 2 * TOPICS)], 0.9, ofFamily);
    return near(centre, 0.1 + 0.7 * ofFamily(), random);
  }

  id(number: number): string {
    return `file:///data/lake/team-${number % 50}/${WORDS[number % WORDS.length]}-export-${number}.csv`;
  }

  table(number: number, version = 1): StoredTable {
    const id = this.id(number);
    const table: StoredTable['table'] = {
      id,
      name: id.slice(id.lastIndexOf('/') + 1),
      columns: this.sketch.columns.map(
        (_, column) => `${WORDS[(number + column) % WORDS.length]}_${number % (column + 7)}`,
      ),
      version,
      platform: 'file',
      namespace: `team-${number % 50}`,
      tags: number % 2 ? ['curated'] : [],
      location: id,
      source: id,
      fingerprint: `${number}:${version}:1750000000000`,
      digest: this.sketch.contentHash,
      contentHash: this.sketch.contentHash,
      totalRows: 300,
      schemaOnly: false,
      layout: { format: 'csv', hasHeader: true, delimiter: ',', encoding: 'utf-8' },
      warnings: [],
      indexedAt: Date.now(),
    };
    return { table, sketch: this.sketch, signature: { vector: this.vector(number), evidence: this.evidence } };
  }
}
