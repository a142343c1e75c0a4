import { logShare } from '../signing/column-facts.js';
import { clamp } from '../vectors.js';
import { dotMatrix } from './likeness.js';
import { type Column, DIRECTION, type Profile } from './profile.js';

/**
 * How many other tables have a column of this name, and how many of those seem to be another kind of table, judged by
 * the encoder's vectors and by their other columns. A load timestamp is high in all three. `amount`, in a folder of
 * monthly payment files, is high only in the first.
 */
export const COMMONNESS_FEATURES = ['common', 'common across kinds', 'common across templates'];

const MANY_TABLES = 20;
const UNCOMMON = COMMONNESS_FEATURES.map(() => 0);

/** The cosine between each two tables' sets of column names. Names that many tables have get less weight. */
function templateCosines(holders: Iterable<number[]>, size: number): Float32Array {
  const products = new Float32Array(size * size);
  for (const tables of holders) {
    const weight = 1 / tables.length;
    for (const a of tables) for (const b of tables) products[a * size + b] += weight;
  }
  const lengths = Array.from({ length: size }, (_, table) => Math.sqrt(products[table * (size + 1)]) || 1);
  for (let a = 0; a < size; a++) for (let b = 0; b < size; b++) products[a * size + b] /= lengths[a] * lengths[b];
  return products;
}

/**
 * Finds columns that appear on tables of every kind, such as `_loaded_at`. It looks only at the query and its nearest
 * tables, since such a column can only mislead by making tables look near. So it needs no stored counts, and sees only
 * what the viewer may see.
 */
export class CommonColumns {
  private readonly features = new Map<string, number[]>();

  constructor(tables: Profile[]) {
    const holders = new Map<string, number[]>();
    tables.forEach(({ columns }, table) => {
      for (const { name } of columns) {
        const known = name && holders.get(name.joined);
        if (name && !known) holders.set(name.joined, [table]);
        else if (known && known.at(-1) !== table) known.push(table);
      }
    });
    const size = tables.length;
    const kinds = dotMatrix(tables.map(({ directions }) => directions[DIRECTION.kind]));
    const templates = templateCosines(holders.values(), size);
    for (const [name, sharers] of holders) {
      if (sharers.length < 2) continue;
      const unlike = (cosines: Float32Array): number => {
        let sum = 0;
        for (const a of sharers) for (const b of sharers) if (a !== b) sum += clamp(1 - cosines[a * size + b]);
        return sum / sharers.length;
      };
      const counts = [sharers.length - 1, unlike(kinds), unlike(templates)];
      this.features.set(
        name,
        counts.map((count) => logShare(count, MANY_TABLES)),
      );
    }
  }

  /** The column's COMMONNESS_FEATURES. */
  of({ name }: Column): number[] {
    return (name && this.features.get(name.joined)) ?? UNCOMMON;
  }
}
