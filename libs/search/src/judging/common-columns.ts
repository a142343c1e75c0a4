import { logShare } from '../signing/column-facts.js';
import { clamp } from '../vectors.js';
import { dotMatrix } from './likeness.js';
import { type Column, DIRECTION, type Profile } from './profile.js';

/**
 * How many other tables have a column of this name, and how many of them seem to hold other rows: by the encoder's
 * vectors, and by their other columns. A loader's timestamp is high in all three. `amount`, in a folder of monthly
 * payment files, is high only in the first.
 */
export const COMMONNESS_FEATURES = ['common', 'common across kinds', 'common across templates'];

const MANY_TABLES = 20;
const UNCOMMON = COMMONNESS_FEATURES.map(() => 0);

/** The cosine of every two tables' sets of column names, where a name counts for less the more tables have it. */
function templateCosines(holders: Iterable<number[]>, size: number): Float32Array {
  const products = new Float32Array(size * size);
  for (const tables of holders) {
    for (const a of tables) for (const b of tables) products[a * size + b] += 1 / tables.length;
  }
  const lengths = Array.from({ length: size }, (_, table) => Math.sqrt(products[table * (size + 1)]) || 1);
  return products.map((product, at) => product / (lengths[Math.floor(at / size)] * lengths[at % size]));
}

/**
 * Finds the columns that a lake puts on tables of every kind, from the query and its nearest tables. A column can only
 * mislead by bringing tables near, so those are the ones to ask. It needs no stored counts, and sees only what the
 * viewer may see.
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

  /** COMMONNESS_FEATURES. */
  of({ name }: Column): number[] {
    return (name && this.features.get(name.joined)) ?? UNCOMMON;
  }
}
